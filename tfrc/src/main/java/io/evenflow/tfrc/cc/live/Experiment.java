package io.evenflow.tfrc.cc.live;

import io.evenflow.tfrc.core.math.RateMath;

/**
 * Compares what arrives at a lower rate with what arrives at a higher one.
 *
 * <p>A link with room delivers more in proportion, whatever it loses at random and however long the route is. A full
 * link divides its capacity by what each flow sends, so a flow that has all of it gains nothing, and one that has a
 * small part gains nearly in proportion. The shortfall therefore measures this flow's share of a full link.
 */
final class Experiment {
    /** What an experiment has shown. */
    enum Verdict {
        /** The link is full, and this flow has too much of it to send more. */
        FULL,
        /** The path carried the higher rate. */
        ROOM,
        /** The source did not offer enough to tell, or chance could explain the shortfall. */
        UNCLEAR
    }

    /** Losing this share of a whole arm is never chance. */
    static final double HEAVY_LOSS = 0.4;

    /** A rate, and so a share of a link, is measured to within this. A smaller difference is noise. */
    private static final double MARGIN = 0.1;

    /** An arm has at least so many packets. It has so many more, times the share that the path loses by itself. */
    private static final int MIN_PACKETS = 30;

    private static final int PACKETS_FOR_LOSS = 400;

    private final PathBaseline baseline;
    private final int segmentBytes;
    private final ShareEstimate estimate = new ShareEstimate();
    private Arm low = new Arm();
    private Arm high = new Arm();

    /** The delivered rate that the higher arm has to beat. */
    double reference;

    Experiment(PathBaseline baseline, int segmentBytes) {
        this.baseline = baseline;
        this.segmentBytes = segmentBytes;
    }

    /** Starts the lower arm, on a path that is known to deliver a rate. */
    void beginLow(double deliveredRate, long nowNs) {
        reference = deliveredRate;
        low.begin(nowNs);
        high.begin(Long.MAX_VALUE);
    }

    void beginHigh(long nowNs) {
        low.end(nowNs);
        high.begin(nowNs);
    }

    /** Takes the higher arm as the lower one of the next step up. */
    void stepUp() {
        Arm spare = low;
        low = high;
        high = spare;
        reference = low.deliveredRate;
    }

    /** Counts a report. One from a pause of the source says nothing about either rate. */
    void onReport(PathSpan span, long firstSentNs, long lastSentNs) {
        if (span.sentRate >= reference / 2) {
            low.onReport(span, firstSentNs, lastSentNs);
            high.onReport(span, firstSentNs, lastSentNs);
        }
    }

    Arm low() {
        return low;
    }

    Arm high() {
        return high;
    }

    /** Returns how much an arm must carry for random loss and jitter to average out. */
    double armBytes() {
        double leastNs = Math.max(Evidence.RATE_NS, LossStatistics.SIGNIFICANT * (double) baseline.arrivalNoiseNs());
        // A slow flow makes do with fewer packets, or it would take many seconds to rise.
        double packets = Math.clamp(
                reference * 2 * Evidence.STANDING_NS / RateMath.SECOND_NS / segmentBytes,
                Arm.FEWEST_PACKETS,
                MIN_PACKETS);
        return Math.max(
                (packets + PACKETS_FOR_LOSS * baseline.loss()) * segmentBytes,
                reference * leastNs / RateMath.SECOND_NS);
    }

    /** Returns the most that the path delivered before the higher arm. */
    double lowRate() {
        // Jitter can make packets arrive closer together than they left.
        return Math.max(Math.min(low.deliveredRate, low.sentRate), reference);
    }

    /** Returns how many times as much the higher arm sent as is needed to deliver {@link #lowRate}. */
    private double gain() {
        double lowSentRate = low.deliveredRate > 0
                ? lowRate() * Math.max(1, low.sentRate / low.deliveredRate)
                : baseline.beforeLoss(reference);
        return high.sentRate / lowSentRate;
    }

    /** Returns by what factor the higher arm delivered less than a link with room would have. */
    private double shortfall() {
        return gain() * lowRate() / high.deliveredRate;
    }

    /** Returns this flow's share of a full link: 0 if delivery rose with the rate, and 1 if it did not rise at all. */
    double share() {
        return (shortfall() - 1) / (gain() - 1);
    }

    /** Returns whether other flows have a part of the link, if it is full. */
    boolean isShared() {
        return share() < 1 - MARGIN;
    }

    /**
     * Judges the two arms.
     *
     * @param fairRate what TCP would get
     * @param isCrowding whether a full queue drops packets, and the flow is much faster than that
     * @param capacity what earlier experiments have shown
     */
    Verdict verdict(double fairRate, boolean isCrowding, CapacityEstimator capacity, long nowNs) {
        boolean wasFull = capacity.wasFull();
        long packets = low.packets + high.packets;
        long losses = low.losses + high.losses;
        if (LossStatistics.upperBound((double) losses, (double) packets, -1) > PathBaseline.MAX_LOSS
                || (high.lossShare() > HEAVY_LOSS && high.packets >= MIN_PACKETS)) {
            return Verdict.FULL;
        } else if (gain() <= 1 + MARGIN) {
            return Verdict.UNCLEAR;
        }
        boolean isQueued =
                wasFull ? isCrowding || baseline.exceedsJitter(high.delayNs) : baseline.queueNs(low.delayNs) > 0;
        // A flow that is faster than TCP, behind a queue, loses the benefit of the doubt, and more so the second time.
        double margins = !isQueued || high.deliveredRate <= fairRate ? 1 : wasFull ? -3 : -1;
        // The flow may have half of a link.
        double limit = 0.5 + margins * MARGIN;
        double loss = (double) losses / (double) packets;
        double variance =
                low.variance(loss, baseline.arrivalNoiseNs()) + high.variance(loss, baseline.arrivalNoiseNs());
        // Even a path with no loss and no jitter is not measured exactly.
        double pooled = estimate.update(share(), variance / Math.pow(Math.log(gain()), 2) + MARGIN * MARGIN, nowNs);
        if (share() <= limit) {
            return Verdict.ROOM;
        }
        return capacity.isConfirmed() || pooled > limit - MARGIN ? Verdict.FULL : Verdict.UNCLEAR;
    }

    /** Returns what a full link delivered: in the higher arm, or over both if a burst of loss has wronged that. */
    double deliveredRate() {
        if (!low.isEmpty() && baseline.exceedsJitter(low.delayNs) && isShared()) {
            // The link is shared, and the higher arm only took from other flows.
            return lowRate();
        }
        double weight = (double) low.packets / (double) (low.packets + high.packets);
        return Math.max(high.deliveredRate, weight * lowRate() + (1 - weight) * high.deliveredRate);
    }

    /** Takes what the path did in the lower arm for its own, if the higher shows that it had room then. */
    void raiseBaseline(boolean wasFull) {
        if (!low.isEmpty() && low.lossShare() < HEAVY_LOSS && high.deliveredRate > (1 + MARGIN) * low.deliveredRate) {
            // On a link that was full, loss is most likely overflow, unless there is no queue and plainly room.
            if (!wasFull || (baseline.queueNs(low.delayNs) == 0 && share() < 3 * MARGIN)) {
                baseline.adoptLoss(low, high);
            }
            baseline.adoptDelay(low.delayNs);
        }
    }

    /**
     * Learns from a full link. An earlier experiment may have taken the flow's own overflow or queue for the path's.
     *
     * @param isBurst whether only a burst filled the link, which says little about the losses between bursts
     */
    void lowerBaseline(long latencyNs, boolean isBurst) {
        if (!isBurst && !isShared() && (1 + MARGIN) * low.deliveredRate > high.deliveredRate) {
            baseline.doubtLoss();
        }
        if (!isShared() && SymptomClassifier.isTooLong(baseline.delayNs(), latencyNs)) {
            baseline.limitDelay(0);
        }
        baseline.limitDelay(low.delayNs);
        baseline.limitLoss(low);
    }
}
