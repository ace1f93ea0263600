package io.evenflow.tools.relay;

import io.evenflow.Engine;
import io.evenflow.EvenflowException;
import io.evenflow.FanOut;
import io.evenflow.Flow;
import io.evenflow.FlowRequest;
import io.evenflow.Offer;
import io.evenflow.Sender;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.Gauge;
import io.evenflow.flow.Protocol.Ability;
import io.evenflow.tools.relay.settings.EndSettings;
import io.evenflow.tools.relay.settings.StreamSettings;
import io.evenflow.tools.result.text.LengthNotice;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import org.agrona.DirectBuffer;
import org.jspecify.annotations.Nullable;

/** Sends through a paced flow, or through one for each viewer. */
final class NetworkOutput extends ReconnectingEndpoint<Sender> implements RelayOutput {
    private static final long LENGTH_INTERVAL_NS = 1_000_000_000;

    private final StreamSettings settings;
    private final RelayCounters counters;
    private final FanOut fanOut = new FanOut();
    private final LengthNotice lengthNotice = new LengthNotice();

    /** The first payload that was too long, if any was. */
    private volatile @Nullable Oversized oversized;

    /** The whole stream that is under way, if one is. */
    private volatile @Nullable WholeTransfer transfer;

    private boolean explained;
    private boolean callsForWhole;

    // The copies that the counters have been told of.
    private long countedFull;
    private long countedTooLong;

    private long lengthReadNs = System.nanoTime();

    private record Oversized(int length, int limit) {}

    NetworkOutput(Engine engine, EndSettings to, RelayCounters counters, Consumer<String> log) {
        super(to, to.stream().flow().whole(), log);
        settings = to.stream();
        this.counters = counters;
        if (end.listens()) {
            listen(engine, to.outputFlow(settings.flow().whole()), this::accept);
        } else {
            connect(address -> {
                callsForWhole = needsWholeFlows();
                Sender sender =
                        engine.openSender(address, to.outputFlow(callsForWhole).withReconnect(true));
                fanOut.add(sender);
                return sender;
            });
        }
    }

    @Override
    public Offer offer(DirectBuffer buffer, int offset, int length) {
        WholeTransfer under = transfer;
        if (under != null) {
            under.onOffer(length);
        }
        Offer result = fanOut.offer(buffer, offset, length);
        if (oversized == null && (result == Offer.TOO_LONG || fanOut.copiesDropped(Offer.TOO_LONG) > 0)) {
            int limit = fanOut.senders().stream()
                    .mapToInt(Sender::maxPayloadLength)
                    .min()
                    .orElse(0);
            oversized = new Oversized(length, limit);
        }
        return result == Offer.NOT_CONNECTED ? Offer.CLOSED : result;
    }

    /** The caller counts a datagram that no viewer took. These are the copies of those that some did. */
    private synchronized void countDroppedCopies() {
        int full = (int) (fanOut.copiesDropped(Offer.BACK_PRESSURE) - countedFull);
        int tooLong = (int) (fanOut.copiesDropped(Offer.TOO_LONG) - countedTooLong);
        counters.add(Offer.BACK_PRESSURE, full);
        counters.add(Offer.TOO_LONG, tooLong);
        countedFull += full;
        countedTooLong += tooLong;
    }

    @Override
    public long maxWaitNs() {
        List<Sender> senders = inUse();
        long waitNs = 0;
        for (int i = 0; i < senders.size(); i++) {
            FlowSettings agreed = senders.get(i).settings();
            waitNs = Math.max(waitNs, (agreed.latency().isZero() ? agreed.maxAge() : agreed.latency()).toNanos());
        }
        return waitNs == 0 ? Long.MAX_VALUE : waitNs;
    }

    @Override
    public void beginWhole() {
        // An SRT or UDP peer may be a player, which would not come back if its flow were replaced.
        boolean hasWholeFlows = settings.flow().whole() || (end.has(Ability.FEEDBACK) && !end.has(Ability.ALWAYS_LIVE));
        transfer = new WholeTransfer(
                this, hasWholeFlows, end.listens() && settings.maxViewers() > 1, settings.pacesByPcr());
    }

    private boolean needsWholeFlows() {
        WholeTransfer under = transfer;
        return settings.flow().whole() || (under != null && under.hasWholeFlows());
    }

    @Override
    public boolean hasRoom() {
        WholeTransfer under = transfer;
        return under == null || under.hasRoom();
    }

    @Override
    public boolean endWhole() {
        WholeTransfer under = transfer;
        if (under != null && !under.end()) {
            return false;
        }
        // Standard input has no next stream, so nothing may open after it.
        transfer = settings.flow().whole() ? under : null;
        return true;
    }

    @Override
    public Optional<String> wholeFailure() {
        return Optional.ofNullable(transfer).flatMap(WholeTransfer::failure);
    }

    @Override
    public void abortWhole(String reason) {
        WholeTransfer under = transfer;
        if (under != null && (under.hasWholeFlows() || settings.oneOff())) {
            handles().forEach(flow -> flow.abort(reason));
        }
        transfer = settings.flow().whole() ? under : null;
    }

    @Override
    boolean mayOpen() {
        WholeTransfer under = transfer;
        return under == null || !under.hasBegun();
    }

    /** The engine gives the exception's message to the peer, and to this end's user too. */
    private synchronized void accept(FlowRequest request, FlowSettings granted) {
        if (!mayOpen()) {
            throw new EvenflowException("a file or a pipe is being sent whole, and has begun;"
                    + " with --latency, viewers can join a pipe at any time");
        } else if (inUse().stream()
                        .filter(flow -> flow.state() != Flow.State.CLOSED)
                        .count()
                >= settings.maxViewers()) {
            throw new EvenflowException(
                    "this relay serves " + settings.maxViewers() + " viewers at once (--max-viewers)");
        }
        Sender viewer = request.send(granted.withWhole(needsWholeFlows()));
        fanOut.add(viewer);
        adopt(viewer);
    }

    /** Whether a flow is whole is agreed in its handshake, so a flow of the wrong kind must open again. */
    private void replaceFlowsOfTheWrongKind() {
        for (Sender flow : handles()) {
            boolean whole = end.listens() ? flow.settings().whole() : callsForWhole;
            if (whole != needsWholeFlows()) {
                flow.abort(whole ? "the whole stream has ended" : "opening again, for a whole stream");
            }
        }
    }

    @Override
    public void poll() {
        replaceFlowsOfTheWrongKind();
        reconnect();
        countDroppedCopies();
        explainShortened(false);
        explainOversized();
    }

    private void explainShortened(boolean last) {
        Sender sender = current();
        if (sender != null && (last || System.nanoTime() - lengthReadNs >= LENGTH_INTERVAL_NS)) {
            lengthReadNs = System.nanoTime();
            lengthNotice
                    .onReading(sender.settings().datagramLength(), (int) sender.get(Gauge.DATAGRAM_LENGTH), last)
                    .ifPresent(this::say);
        }
    }

    private void explainOversized() {
        Oversized first = oversized;
        if (end.boundsPayloads() && first != null && !explained) {
            explained = true;
            int needed = first.length() + end.protocol().headerLength();
            say("dropping datagrams over " + first.limit() + " bytes, such as one of " + first.length()
                    + ", since " + end.scheme() + " cannot split them; have the source send shorter ones"
                    + (needed > FlowSettings.MAX_DATAGRAM_LENGTH
                            ? ""
                            : ", or give both ends -l " + needed + " if the path's MTU allows it"));
        }
    }

    @Override
    public int maxLength() {
        return end.boundsPayloads() ? unsplitLength() : Integer.MAX_VALUE;
    }

    @Override
    public int unsplitLength() {
        int least = Integer.MAX_VALUE;
        List<Sender> senders = inUse();
        for (int i = 0; i < senders.size(); i++) {
            Sender sender = senders.get(i);
            least = sender.state() == Flow.State.OPEN ? Math.min(least, sender.unsplitPayloadLength()) : least;
        }
        return least;
    }

    @Override
    public boolean isConnected() {
        List<Sender> senders = inUse();
        for (int i = 0; i < senders.size(); i++) {
            if (senders.get(i).state() == Flow.State.OPEN) {
                return true;
            }
        }
        return false;
    }

    @Override
    public void close(Duration timeout) throws InterruptedException {
        explainOversized();
        super.close(timeout);
        countDroppedCopies();
        explainShortened(true);
    }
}
