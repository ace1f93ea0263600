package io.evenflow.tfrc.stream;

import io.evenflow.flow.FlowSettings;
import io.evenflow.tfrc.core.math.RateMath;
import io.evenflow.tfrc.core.spi.Connection;
import io.evenflow.tfrc.core.spi.RepairChannel;
import io.evenflow.tfrc.stream.picture.TimeLeft;

/**
 * Shares a flow's latency out between waiting to be paced, the path's queue and repairs, as they stand in this turn.
 */
final class SendBudget {
    /** A frame is spread over this part of the time that a round trip leaves of the latency. */
    private static final int SPREAD_PARTS = 3;

    /** A repair is taken for lost after this many round trips, and a little more. */
    private static final double REPAIR_RTTS = 1.1;

    /** The end of a picture that others need may come late by this part of the latency. */
    private static final int GRACE_PARTS = 10;

    private static final long SLACK_NS = 2_000_000;
    private static final long LOSS_MEMORY_NS = 2_000_000_000;

    /** How long after its entry a payload is still worth sending. A protocol may allow more than {@link #playoutNs}. */
    final long latencyNs;

    /** The flow's latency, after which the receiver plays a packet or gives it up. */
    final long playoutNs;

    /** Whether packets have no deadline. */
    final boolean whole;

    /** Whether a packet that has left is repaired until it is acknowledged. */
    final boolean repairsAll;

    long nowNs;

    private double bytesPerSecond;
    private long rttNs;
    private long queueDelayNs;
    private long lossyUntilNs;

    SendBudget(FlowSettings settings, RepairChannel channel) {
        playoutNs = settings.latency().toNanos();
        latencyNs = channel.patienceNs(playoutNs);
        whole = settings.whole();
        repairsAll = whole || channel.awaitsLateRepairs();
    }

    void update(long timeNs, double allowedRate, long smoothedRttNs, long pathQueueNs) {
        nowNs = timeNs;
        bytesPerSecond = allowedRate;
        rttNs = smoothedRttNs;
        queueDelayNs = pathQueueNs;
    }

    /** Notes that the receiver has had to ask for a packet. */
    void onLoss(long timeNs) {
        lossyUntilNs = timeNs + LOSS_MEMORY_NS;
    }

    boolean isLossy(long timeNs) {
        return timeNs < lossyUntilNs;
    }

    /** Returns the last moment at which a packet can first leave and be of use. */
    long deadlineNs(long entryNs) {
        return whole ? Connection.NEVER : entryNs + lessQueue(latencyNs);
    }

    /** Returns the last moment at which a repair can leave and be of use. */
    long repairDeadlineNs(long entryNs) {
        return repairsAll ? Connection.NEVER : entryNs + lessQueue(playoutNs);
    }

    /** A queue that takes more than half makes the stream late whatever is dropped here. */
    private long lessQueue(long allowedNs) {
        return allowedNs - Math.min(queueDelayNs, allowedNs / 2);
    }

    /** Returns how long it takes to learn that a packet was lost. */
    long repairNs() {
        return (long) (REPAIR_RTTS * (double) rttNs) + SLACK_NS;
    }

    /** Returns what two repairs leave of the latency, which may be negative. */
    long spareNs() {
        return playoutNs - 2 * repairNs();
    }

    /** Returns the least rate that sends a backlog soon enough to leave most of the latency for repairs. */
    double neededRate(long backlogBytes) {
        long spreadNs = playoutNs > repairNs() ? (playoutNs - rttNs) / SPREAD_PARTS : playoutNs / 4;
        return RateMath.perSecond((double) backlogBytes, spreadNs);
    }

    /**
     * Works out how a payload stands.
     *
     * @param overloaded whether the backlog is a lasting one. On a lossy path, time for one repair is then kept back.
     */
    void assess(long entryNs, boolean overloaded, TimeLeft left) {
        long reservedNs = overloaded && isLossy(nowNs) ? Math.min(repairNs(), latencyNs / 3) : 0;
        long leftNs = deadlineNs(entryNs) - reservedNs - nowNs;
        left.roomBytes =
                leftNs < 0 ? -1 : Math.min(bytesPerSecond * (double) (leftNs + 1) / RateMath.SECOND_NS, Long.MAX_VALUE);
        left.backlogged = nowNs - entryNs > latencyNs / 4;
        left.graceBytes = bytesPerSecond * (double) latencyNs / GRACE_PARTS / RateMath.SECOND_NS;
        left.expired = nowNs - entryNs > latencyNs * 5 / 4;
    }
}
