package io.evenflow.tools.relay;

import io.evenflow.Flow;
import io.evenflow.Offer;
import io.evenflow.flow.Counter;
import io.evenflow.flow.PayloadHandler;
import io.evenflow.flow.PayloadInfo;
import io.evenflow.flow.PayloadInfoHandler;
import io.evenflow.flow.PayloadSink;
import java.util.Optional;
import java.util.function.Predicate;
import org.agrona.DirectBuffer;
import org.jspecify.annotations.Nullable;

/** One flow of a network input, as it feeds the output. Its payloads come on the pacing thread. */
final class Feed implements PayloadSink, PayloadInfoHandler {
    /** A live peer that has sent no data for this long has gone silent. */
    private static final long SILENCE_NS = 1_000_000_000;

    /** A datagram that waited longer than this in the socket shows a pause of the relay. */
    private static final long PAUSE_NS = 20_000_000;

    private final RelayOutput output;
    private final RelayCounters counters;
    private final Predicate<Feed> claim;
    private final PayloadHandler live;
    private volatile @Nullable Flow flow;
    private volatile boolean stored;
    private long packets;
    private long heardNs = System.nanoTime();

    /**
     * Makes one that passes nothing on unless the predicate, which it asks each time, says that the input is its own.
     *
     * @param live takes a live stream's payloads to the output, and counts them
     */
    Feed(RelayOutput output, RelayCounters counters, Predicate<Feed> claim, PayloadHandler live) {
        this.live = live;
        this.output = output;
        this.counters = counters;
        this.claim = claim;
    }

    /** Takes the flow that was opened with this as its handler. Its first payloads may have come already. */
    void attach(Flow opened) {
        flow = opened;
    }

    boolean isOf(Flow other) {
        return other.equals(flow);
    }

    void abort(String reason) {
        Optional.ofNullable(flow).ifPresent(own -> own.abort(reason));
    }

    boolean isWhole() {
        Flow own = flow;
        return own != null && own.settings().whole();
    }

    /** Returns whether its sender has marked the end of a whole stream, and the output has it all. */
    boolean isStored() {
        return stored;
    }

    /** Returns when data last arrived, as seen by this call and earlier ones. */
    synchronized long heardNs() {
        Flow own = flow;
        long latest = own == null ? 0 : own.get(Counter.PACKETS_RECEIVED);
        if (latest != packets) {
            packets = latest;
            heardNs = System.nanoTime();
        }
        return heardNs;
    }

    /** Returns whether a live stream has ended or gone silent. */
    boolean hasStopped() {
        Flow own = flow;
        return (own != null && own.state() != Flow.State.OPEN) || heardNs() < System.nanoTime() - SILENCE_NS;
    }

    @Override
    public boolean isReady() {
        return flow != null && claim.test(this) && output.hasRoom();
    }

    /** After a pause of the relay, old datagrams would otherwise pass for new, and crowd out those that are in time. */
    @Override
    public void onPayload(DirectBuffer buffer, int offset, int length, PayloadInfo info) {
        if (info.socketWaitNs() > PAUSE_NS
                && info.socketWaitNs() > output.maxWaitNs()
                && !isWhole()
                && claim.test(this)) {
            counters.recordExpired(length);
        } else {
            onPayload(buffer, offset, length);
        }
    }

    @Override
    public void onPayload(DirectBuffer buffer, int offset, int length) {
        boolean owns = claim.test(this);
        if (owns && !isWhole()) {
            live.onPayload(buffer, offset, length);
            return;
        }
        Offer result = owns ? output.offer(buffer, offset, length) : Offer.CLOSED;
        counters.record(length, result);
        if (result != Offer.ACCEPTED && isWhole()) {
            abort(
                    result == Offer.TOO_LONG
                            ? "a datagram is too long for the relay's output"
                            : "the relay's output could not take a datagram");
        }
    }

    @Override
    public boolean flush() {
        stored = stored || (flow != null && claim.test(this) && output.endWhole());
        return stored;
    }
}
