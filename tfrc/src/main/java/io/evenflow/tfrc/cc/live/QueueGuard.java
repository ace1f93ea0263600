package io.evenflow.tfrc.cc.live;

import io.evenflow.tfrc.core.math.RateMath;

/**
 * Keeps a flow from overflowing a link whose rate it has measured, whatever the controller's mode. A stream that does
 * not fit has no time left for repairs. Reports show a queue only a round trip after it has formed, so this predicts it
 * from the last report and from what has left since. It lets go once the link does not behave as predicted. Rates are
 * bytes a second.
 */
final class QueueGuard {
    /** The queue that the flow may build, which is that of one probe. */
    private static final long MAX_QUEUE_NS = 25_000_000;

    /** Beyond that it sends this share of the link's rate. If packets then arrive as slowly, the queue is another's. */
    private static final double LEAST_GAIN = 0.8;

    /** Packets with this much delay have found a queue, and so arrive at the link's rate, to within a share. */
    private static final long MIN_QUEUE_NS = 5_000_000;

    private static final double TOLERANCE = 0.12;

    private static final long TICK_NS = 15_000_000;
    /** So many ticks are kept, which is about a second. */
    private static final int TICKS = 64;

    /** A rate is forgotten once the flow has used it for so many ticks, about 5 s, and no queue has confirmed it. */
    private static final int LIFE_TICKS = 333;

    /** A rate that one report suggests lasts for so many. It is confirmed if a queue stands in their last third. */
    private static final int SUSPECT_TICKS = 30;

    /** With a latency of so many round trips, what the first frames lose can be repaired, and nothing is suspected. */
    private static final int REPAIRABLE_ROUND_TRIPS = 6;

    /** Nor is it from a report of fewer packets, or with more jitter. */
    private static final int FEWEST_PACKETS = 4;

    private static final long MAX_NOISE_NS = 1_500_000;

    private final long latencyNs;
    private final long[] timesNs = new long[TICKS];
    private final long[] bytesSent = new long[TICKS];
    private long ticks;

    private double linkRate = Double.POSITIVE_INFINITY;
    private double limit = Double.POSITIVE_INFINITY;
    private int ticksLeft;
    private boolean isSuspected;
    private boolean hasSuspected;

    // Of the last report: when its newest packet left, the queue that it found, and the rate at which they left.
    private long reportedNs;
    private long reportedQueueNs;
    private double reportedRate;

    QueueGuard(long latencyNs) {
        this.latencyNs = latencyNs;
    }

    /** Takes the rate of a link that the flow has filled by itself. */
    void onMeasured(double rate) {
        linkRate = rate;
        ticksLeft = LIFE_TICKS;
        isSuspected = false;
    }

    void forget() {
        linkRate = Double.POSITIVE_INFINITY;
        limit = Double.POSITIVE_INFINITY;
        isSuspected = false;
    }

    /**
     * Takes the latest report, and returns whether it confirms a rate that was only suspected.
     *
     * @param isStarting whether the source sets the rate, on a path of which nothing is known
     */
    boolean onReport(PathObserver path, boolean isStarting, long rttNs) {
        PathSpan latest = path.latest();
        reportedNs = path.reportedNs();
        reportedQueueNs = latest.delayNs;
        reportedRate = latest.sentRate;
        if (isSuspected && latest.arrivalRate > (1 + TOLERANCE) * linkRate) {
            forget();
        } else if (Double.isFinite(linkRate)) {
            return check(path.last(Evidence.RATE_NS));
        } else if (isStarting && !hasSuspected && path.isNew() && latencyNs < REPAIRABLE_ROUND_TRIPS * rttNs) {
            suspect(latest, path.baseline.noiseNs());
        }
        return false;
    }

    /**
     * If the packets were spread, their rate is taken for the link's at once, as a second opinion would be too late.
     */
    private void suspect(PathSpan latest, long noiseNs) {
        boolean isClear = latest.packets >= FEWEST_PACKETS && latest.losses == 0 && noiseNs < MAX_NOISE_NS;
        if (isClear && latest.delayNs > MIN_QUEUE_NS && latest.sentRate > (1 + TOLERANCE) * latest.arrivalRate) {
            linkRate = latest.arrivalRate;
            ticksLeft = SUSPECT_TICKS;
            isSuspected = true;
            hasSuspected = true;
        }
    }

    private boolean check(PathSpan span) {
        boolean isQueued = span.delayNs > MIN_QUEUE_NS;
        if (isQueued ? differ(span.arrivalRate, linkRate) : span.deliveredRate > (1 + TOLERANCE) * linkRate) {
            forget();
        } else if (isQueued && isSuspected && ticksLeft < SUSPECT_TICKS / 3) {
            onMeasured(span.arrivalRate);
            return true;
        } else if (isQueued && !isSuspected && differ(span.sentRate, span.arrivalRate)) {
            ticksLeft = LIFE_TICKS;
        }
        return false;
    }

    private static boolean differ(double rate, double reference) {
        return Math.abs(rate / reference - 1) > TOLERANCE;
    }

    /** Returns when {@link #update} is next needed. */
    long dueNs() {
        return Double.isFinite(linkRate) ? timeNs(ticks - 1) + TICK_NS : Long.MAX_VALUE;
    }

    /** Notes how much has left, and sets the limit that would bring the queue to its bound within a tick. */
    void update(long totalBytes, long nowNs) {
        if (ticks == 0 || nowNs - timeNs(ticks - 1) >= TICK_NS) {
            timesNs[slot(ticks)] = nowNs;
            bytesSent[slot(ticks)] = totalBytes;
            ticksLeft -= isSuspected || sentRate(ticks) > linkRate / 2 ? 1 : 0;
            ticks++;
        }
        if (ticksLeft <= 0) {
            forget();
        } else if (Double.isFinite(linkRate)) {
            limit = linkRate * Math.max(LEAST_GAIN, 1 + (MAX_QUEUE_NS - predictedQueueNs()) / TICK_NS);
        }
    }

    private double predictedQueueNs() {
        double queueNs = (double) reportedQueueNs;
        for (long tick = Math.max(0, ticks - TICKS + 1); tick < ticks; tick++) {
            long periodNs = timeNs(tick) - timeNs(tick - 1);
            // Ticks are regular only once a rate is known. Before then, the flow is taken to have kept its pace.
            double rate = periodNs > 3 * TICK_NS ? reportedRate : sentRate(tick);
            double unreportedNs = (double) Math.max(0, Math.min(timeNs(tick) - reportedNs, periodNs));
            queueNs = Math.max(0, queueNs + unreportedNs * (rate / linkRate - 1));
        }
        return queueNs;
    }

    /** Returns the rate in the period that ends at a tick. */
    private double sentRate(long tick) {
        return RateMath.perSecond(
                (double) (bytesSent[slot(tick)] - bytesSent[slot(tick - 1)]), timeNs(tick) - timeNs(tick - 1));
    }

    private long timeNs(long tick) {
        return timesNs[slot(tick)];
    }

    private static int slot(long tick) {
        return (int) (tick & (TICKS - 1));
    }

    /** Returns the most that may be sent now. */
    double limit() {
        return limit;
    }

    /** Returns the link's rate, or infinity if none is known. */
    double linkRate() {
        return linkRate;
    }
}
