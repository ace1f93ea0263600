package io.evenflow.tools.relay;

import io.evenflow.Engine;
import io.evenflow.Flow;
import io.evenflow.FlowRequest;
import io.evenflow.Offer;
import io.evenflow.Sender;
import io.evenflow.flow.Counter;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.Gauge;
import io.evenflow.flow.Protocol.Ability;
import io.evenflow.tools.report.LengthNotice;
import io.evenflow.tools.run.Console;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.atomic.AtomicLongArray;
import org.agrona.DirectBuffer;
import org.jspecify.annotations.Nullable;

/** Sends through a paced flow, or through one for each viewer. */
final class NetworkOutput extends ReconnectingEndpoint<Sender> implements RelayOutput {
    private static final long LENGTH_INTERVAL_NS = 1_000_000_000;
    private static final long MIN_SUGGESTED_LATENCY_MS = 120;

    private final RelayAddress to;
    private final LengthNotice lengthNotice = new LengthNotice();

    /** The first payload that was too long, if any was. */
    private volatile @Nullable Oversized oversized;

    private final AtomicLongArray copiesRefused = new AtomicLongArray(Offer.values().length);
    private boolean explained;
    private boolean suggestedLatency;
    private long lengthReadNs = System.nanoTime();

    private record Oversized(int length, int limit) {}

    NetworkOutput(Engine engine, RelayAddress to, FlowSettings settings, int maxViewers, Console console) {
        super("to", false, console);
        this.to = to;

        if (to.listens()) {
            listen(engine, to, settings, maxViewers, FlowRequest::send);
        } else {
            connect(to, true, address -> engine.openSender(address, settings));
        }
    }

    @Override
    public Offer offer(DirectBuffer buffer, int offset, int length) {
        List<Sender> senders = inUse();
        Offer best = Offer.CLOSED;
        int full = 0;
        int tooLong = 0;
        for (int i = 0; i < senders.size(); i++) {
            Offer result = senders.get(i).offer(buffer, offset, length);
            if (result == Offer.TOO_LONG && oversized == null) {
                oversized = new Oversized(length, senders.get(i).maxPayloadLength());
            }
            full += result == Offer.BACK_PRESSURE ? 1 : 0;
            tooLong += result == Offer.TOO_LONG ? 1 : 0;
            best = result.compareTo(best) < 0 ? result : best;
        }
        // If no viewer took it, the caller counts it, or offers it again.
        if (full + tooLong > 0 && best == Offer.ACCEPTED) {
            copiesRefused.addAndGet(Offer.BACK_PRESSURE.ordinal(), full);
            copiesRefused.addAndGet(Offer.TOO_LONG.ordinal(), tooLong);
        }
        return best;
    }

    @Override
    public long copiesRefused(Offer cause) {
        return copiesRefused.get(cause.ordinal());
    }

    @Override
    public List<Sender> openFlows() {
        return inUse().stream()
                .filter(sender -> sender.state() == Flow.State.OPEN)
                .toList();
    }

    private void suggestLatency() {
        for (Sender sender : suggestedLatency || !to.protocol().has(Ability.REPAIR) ? List.<Sender>of() : inUse()) {
            if (!suggestedLatency
                    && sender.settings().latency().isZero()
                    && sender.get(Counter.PAYLOADS_EXPIRED) > 0
                    && sender.get(Gauge.LOSS_EVENT_RATE) > 0) {
                suggestedLatency = true;
                long suggestedMs =
                        Math.max(MIN_SUGGESTED_LATENCY_MS, 10 * (long) Math.ceil(4 * sender.get(Gauge.RTT_NS) / 1e7));
                console.warn("to: dropping datagrams, since loss on the path has lowered the rate; --latency "
                        + suggestedMs + "ms would repair losses, and slow down only for congestion");
            }
        }
    }

    @Override
    public void poll() {
        reconnect();
        explainShortened(false);
        suggestLatency();
        explainOversized();
    }

    private void explainShortened(boolean last) {
        Sender sender = current();
        if (sender != null && (last || System.nanoTime() - lengthReadNs >= LENGTH_INTERVAL_NS)) {
            lengthReadNs = System.nanoTime();
            lengthNotice
                    .onReading(sender.settings().datagramLength(), (int) sender.get(Gauge.DATAGRAM_LENGTH), last)
                    .ifPresent(notice -> console.warn("to: " + notice));
        }
    }

    private void explainOversized() {
        Oversized first = oversized;
        if (to.boundsPayloads() && first != null && !explained) {
            explained = true;
            int needed = first.length() + to.protocol().headerLength();
            console.warn("to: dropping datagrams over " + first.limit() + " bytes, such as one of " + first.length()
                    + ", since " + to.scheme() + " cannot split them; have the source send shorter ones"
                    + (needed > FlowSettings.MAX_DATAGRAM_LENGTH || to.isAlwaysLive()
                            ? ""
                            : ", or give both ends -l " + needed + " if the path's MTU allows it"));
        }
    }

    @Override
    public int maxLength() {
        int least = Integer.MAX_VALUE;
        List<Sender> senders = to.boundsPayloads() ? inUse() : List.of();
        for (int i = 0; i < senders.size(); i++) {
            Sender sender = senders.get(i);
            if (sender.state() != Flow.State.OPEN) {
                continue;
            }
            // The gauge is 0 until the flow has found what fits the path.
            least = Math.min(
                    least,
                    Math.clamp(
                            (long) sender.get(Gauge.DATAGRAM_LENGTH)
                                    - to.protocol().headerLength(),
                            0,
                            sender.maxPayloadLength()));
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
        explainShortened(true);
    }
}
