package io.evenflow.tools.relay;

import io.evenflow.Engine;
import io.evenflow.EvenflowException;
import io.evenflow.Flow;
import io.evenflow.FlowRequest;
import io.evenflow.flow.Counter;
import io.evenflow.flow.FailureCause;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.Protocol.Ability;
import io.evenflow.tools.relay.select.LiveSink;
import io.evenflow.tools.relay.settings.EndSettings;
import io.evenflow.tools.relay.settings.StreamSettings;
import java.util.List;
import java.util.Optional;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Receives from a socket. One flow at a time owns the input, so that two streams are never mixed. The first to send
 * data takes it. A live owner keeps it until it goes silent, and a whole one until it ends.
 */
final class NetworkInput extends ReconnectingEndpoint<Flow> implements RelayInput {
    private static final String BUSY = "this relay's input already has a sender";

    /** A switch to another input would splice a file. */
    private static final String ONLY_LIVE = "a stream with several inputs takes only live data; send it with --latency";

    /** Data from the owner this long after a caller first asked shows that the caller is not the owner, restarted. */
    private static final long RIVAL_AFTER_NS = 300_000_000;

    /** A caller gives up after 3 s, so it gets its answer before then. */
    private static final long MAX_DEFERRAL_NS = 2_400_000_000L;

    private final StreamSettings settings;
    private final RelayOutput output;
    private final RelayCounters counters;

    private final LiveSink live;
    private final FeedSwitch feeds;
    private volatile @Nullable Feed owner;

    // The pacing thread's: when the callers that are waiting for an answer first asked, and last did.
    private long firstAskedNs;
    private long lastAskedNs = System.nanoTime() - MAX_DEFERRAL_NS;

    /** The flows that have owned the input, and are not yet retired. */
    private final Queue<Feed> owners = new ConcurrentLinkedQueue<>();

    // The main thread's.
    private @Nullable Flow last;
    private long lost;
    private long misordered;
    private final SettledLoss settled = new SettledLoss();

    /** What the retired flows lacked, and had not yet counted as overdue. */
    private long lostAtClose;

    NetworkInput(
            Engine engine,
            EndSettings from,
            RelayOutput output,
            LiveSink live,
            RelayCounters counters,
            Consumer<String> log) {
        super(from, from.stream().oneOff(), log);
        settings = from.stream();
        this.output = output;
        this.live = live;
        this.counters = counters;
        feeds = new FeedSwitch(this::newFeed);
        FlowSettings own = from.flow();
        if (end.listens()) {
            listen(engine, own, this::answer);
        } else {
            connect(address -> engine.openReceiver(address, own.withReconnect(true), feeds));
        }
    }

    private Feed newFeed() {
        return new Feed(output, counters, this::claim, live);
    }

    private void attach(Feed feed, Flow flow) {
        feed.attach(flow);
        if (feed.isWhole()) {
            claim(feed);
        }
        if (settings.inputs() > 1) {
            // Another input can take over now, and need not wait for the main thread's next look.
            flow.onClose(() -> {
                if (feed.equals(owner)) {
                    live.onBreak();
                }
            });
        }
    }

    @Override
    void onConnecting(Flow connection) {
        attach(feeds.feed(), connection);
    }

    /** Whether another connection may follow is known only once this one has been retired. */
    @Override
    void onConnected() {
        if (settings.oneOff()) {
            calling().ifPresent(Flow::stopReconnecting);
        }
    }

    @Override
    void onDisconnected() {
        feeds.onConnectionEnd();
    }

    /** A caller that finds the input taken may be its owner after a restart, so it waits until that is clear. */
    private void answer(FlowRequest request, FlowSettings granted) {
        if (granted.whole() && settings.inputs() > 1) {
            throw new EvenflowException(ONLY_LIVE);
        }
        Feed holder = holder();
        if (holder == null) {
            makeRoom();
            Feed feed = newFeed();
            Flow flow = request.receive(granted, feed);
            attach(feed, flow);
            adopt(flow);
            return;
        }
        long nowNs = System.nanoTime();
        firstAskedNs = nowNs - lastAskedNs < MAX_DEFERRAL_NS / 2 ? firstAskedNs : nowNs;
        lastAskedNs = nowNs;
        if (settings.oneOff()
                || holder.heardNs() - firstAskedNs > RIVAL_AFTER_NS
                || nowNs - firstAskedNs > MAX_DEFERRAL_NS) {
            lastAskedNs -= MAX_DEFERRAL_NS;
            // The engine gives the exception's message to the peer, and to this end's user too.
            throw new EvenflowException(BUSY);
        }
        request.defer();
    }

    /** Peers that have sent nothing may wait side by side, and the oldest of them gives way. */
    private void makeRoom() {
        List<Flow> flows = inUse();
        if (flows.size() >= 2 * MAX_FLOWS) {
            throw new EvenflowException("this relay is still closing its last flows");
        } else if (flows.size() >= MAX_FLOWS) {
            flows.stream()
                    .filter(flow -> flow.state() == Flow.State.OPEN && flow.get(Counter.PACKETS_RECEIVED) == 0)
                    .findFirst()
                    .ifPresent(flow -> flow.abort("a newer peer has called, and this one has sent nothing"));
        }
    }

    /** Returns the owner, unless it would give way. */
    private @Nullable Feed holder() {
        Feed current = owner;
        return current != null
                        && (settings.oneOff() || (current.isWhole() ? !current.isStored() : !current.hasStopped()))
                ? current
                : null;
    }

    /** Returns whether a flow that has something to pass on owns the input, and ends it if another does. */
    private boolean claim(Feed feed) {
        return feed.equals(owner) || takeOver(feed);
    }

    private synchronized boolean takeOver(Feed feed) {
        if (feed.equals(owner)) {
            return true;
        } else if (holder() != null || owners.contains(feed)) {
            feed.abort(BUSY);
            return false;
        } else if (feed.isWhole() && settings.inputs() > 1) {
            feed.abort(ONLY_LIVE);
            return false;
        }
        Feed previous = owner;
        if (previous != null && !previous.isStored()) {
            previous.abort("it fell silent, and another sender has taken the input");
        }
        live.onBreak();
        owners.add(feed);
        owner = feed;
        // Only a protocol that repairs can make the sender of a whole stream wait.
        if (feed.isWhole() && end.has(Ability.REPAIR)) {
            output.beginWhole();
        }
        return true;
    }

    @Override
    boolean mayOpen() {
        return last == null;
    }

    @Override
    void onRetired(Flow flow) {
        lostAtClose += flow.get(Counter.PACKETS_LOST) - flow.get(Counter.PACKETS_OVERDUE);
        Feed feed = owners.stream().filter(each -> each.isOf(flow)).findFirst().orElse(null);
        if (feed != null && feed.equals(owner)) {
            live.onBreak();
        }
        if (feed != null) {
            owners.remove(feed);
            lost += lostOf(flow);
            misordered += misorderedOf(flow);
        }
        boolean broken = flow.openedNs() != 0
                && flow.settings().whole()
                && flow.failure().isPresent();
        if (feed != null && broken) {
            output.abortWhole("the input failed: " + flow.failure().orElseThrow());
        }
        // A relay upstream aborts an idle flow in order to open it again for a whole stream.
        boolean idleAndAborted = !broken
                && flow.failureCause()
                        .filter(cause -> cause == FailureCause.PEER_ABORTED || cause == FailureCause.ABORTED)
                        .isPresent();
        boolean counts =
                feed != null || (flow.openedNs() != 0 && owner == null && inUse().isEmpty() && !idleAndAborted);
        // What followed a part of a file on standard output would be spliced to it.
        if (counts && (settings.oneOff() || (feed != null && broken && settings.outputs() == 0))) {
            last = flow;
        } else if (feed != null && feed.isWhole()) {
            releaseIfOwner(feed);
        }
    }

    private synchronized void releaseIfOwner(Feed feed) {
        owner = feed.equals(owner) ? null : owner;
    }

    private static long lostOf(Flow flow) {
        return Math.max(flow.get(lostForGood(flow)), flow.get(Counter.PAYLOADS_INCOMPLETE));
    }

    /** Only a byte stream is damaged by that. A datagram output passes the order on. */
    private long misorderedOf(Flow flow) {
        return repairs(flow) || settings.outputs() > 0 ? 0 : flow.get(Counter.PACKETS_REORDERED);
    }

    @Override
    public boolean poll() {
        Feed current = owner;
        if (current != null) {
            current.heardNs();
            output.wholeFailure().ifPresent(reason -> current.abort("the relay's output failed: " + reason));
        }
        reconnect();
        settled.onReading(
                total(Counter.PACKETS_RECEIVED),
                total(Counter.PACKETS_LOST),
                total(Counter.PACKETS_OVERDUE) + lostAtClose,
                System.nanoTime());
        if (last != null && last.failure().isPresent()) {
            throw new EvenflowException(last.settings().whole() ? "the stream is incomplete" : "the input failed");
        }
        return last == null;
    }

    /** Plain datagrams have no connection, so there it is whether they are coming. */
    @Override
    public boolean isConnected() {
        Feed current = owner;
        return end.has(Ability.FEEDBACK) ? !openFlows().isEmpty() : current != null && !current.hasStopped();
    }

    @Override
    public long settledLoss() {
        return settled.packets();
    }

    @Override
    public boolean abortWhole(String reason) {
        Feed current = owner;
        if (current == null || !current.isWhole() || current.isStored() || last != null) {
            return false;
        }
        current.abort(reason);
        output.abortWhole(reason);
        return true;
    }

    @Override
    public Optional<String> missed() {
        List<Flow> open = inUse().stream()
                .filter(flow -> owners.stream().anyMatch(feed -> feed.isOf(flow)))
                .toList();
        long allLost = lost + open.stream().mapToLong(NetworkInput::lostOf).sum();
        long allMisordered =
                misordered + open.stream().mapToLong(this::misorderedOf).sum();
        if (allLost > 0) {
            return Optional.of(allLost + " packets were lost before the input");
        }
        return allMisordered > 0 ? Optional.of(allMisordered + " packets were written out of order") : Optional.empty();
    }
}
