package io.evenflow.tools.tester.iperf3;

import io.evenflow.Flow;
import io.evenflow.PayloadSource;
import io.evenflow.flow.Counter;
import org.agrona.MutableDirectBuffer;
import org.jspecify.annotations.Nullable;

/**
 * Gives a server's stream its share of a test's count, and then nothing. Unlike a packet limit it leaves the flow open,
 * since iperf3's client ends a test only once it has received the count, and so needs more after a loss.
 */
final class CountedSource implements PayloadSource {
    private static final int FIRST_EXTRA_PARTS = 8;

    private final PayloadSource payloads;
    private final long share;

    private volatile @Nullable Flow flow;
    private volatile long allowed;

    /** The flow's measured time when its last packet had left, or -1 while it has more to send. */
    private volatile long spentAtNs = -1;

    // The pacing thread's own.
    private long given;
    private long limit;
    private boolean foundEmpty;

    CountedSource(PayloadSource payloads, long share) {
        this.payloads = payloads;
        this.share = share;
        allowed = share;
    }

    /** Tells it which flow it feeds, before that starts. */
    void feed(Flow sender) {
        flow = sender;
    }

    @Override
    public int read(MutableDirectBuffer buffer, int offset, int maxLength) {
        if (given >= limit && !renew()) {
            return NONE;
        }
        given++;
        return payloads.read(buffer, offset, maxLength);
    }

    /** Returns whether there is more to give. Packets of the omitted period are no part of the count. */
    private boolean renew() {
        Flow sender = flow;
        if (sender == null) {
            return false;
        }
        limit = allowed + sender.get(Counter.PACKETS_OMITTED);
        boolean empty = given >= limit;
        if (!empty) {
            spentAtNs = -1;
        } else if (foundEmpty && spentAtNs < 0) {
            // The flow's time includes a turn only in the next one.
            spentAtNs = sender.get(Counter.MEASURED_NS);
        }
        foundEmpty = empty;
        return !empty;
    }

    /** Returns for how much of its measured time the flow has been waiting, with nothing left to send. */
    long idleNs() {
        Flow sender = flow;
        long sinceNs = spentAtNs;
        return sender == null || sinceNs < 0 ? 0 : sender.get(Counter.MEASURED_NS) - sinceNs;
    }

    /** Allows an eighth of the share more, and each later time as much again as has been added so far. */
    void extend() {
        long before = allowed;
        Flow sender = flow;
        if (sender != null && sender.get(Counter.PACKETS_SENT) - sender.get(Counter.PACKETS_OMITTED) >= before) {
            allowed = before + Math.max(Math.ceilDiv(share, FIRST_EXTRA_PARTS), before - share);
        }
    }
}
