package io.evenflow.tfrc.cc.live;

/** The loss, delay and jitter that a path has whatever this flow sends. Only what exceeds them is a symptom. */
final class PathBaseline {
    /** No more loss than this is ever taken for the path's own. */
    static final double MAX_LOSS = 0.3;

    /** Earlier experiments count as so many packets at most, so that a change of the path shows. */
    private static final double REMEMBERED_PACKETS = 250;

    /** The scheduling of two hosts can add this much delay. */
    private static final long MIN_QUEUE_NS = 4_000_000;

    /** The time that a link takes to send a packet excuses no more delay than this. */
    private static final long MAX_PACKET_NS = 10_000_000;

    /** Loss that was taken for the path's own, but may have been a full queue's, is reduced to this share. */
    private static final double DOUBT = 0.7;

    private double loss;
    private double lossBound;
    private double packets;
    private double losses;
    private long delayNs;
    private long leastQueueNs = MIN_QUEUE_NS;
    private final JitterMeter leastDelays = new JitterMeter();
    private final JitterMeter arrivals = new JitterMeter();

    /**
     * Takes a report. A path cannot be worse by itself than it has just been, so this can only lower the baseline.
     *
     * @param reportDelayNs the least delay since the last report
     * @param standingDelayNs the least delay of a longer time
     */
    void onReport(PathHistory history, long reportDelayNs, long standingDelayNs) {
        leastDelays.onReport(reportDelayNs);
        arrivals.onReport(history.transitNs());
        delayNs = Math.min(delayNs, standingDelayNs + noiseNs());
        double recentPackets = (double) history.packets(history.oldest(), 0);
        double recentLosses = (double) history.losses(history.oldest(), 0) + 1;
        loss = Math.min(loss, LossStatistics.upperBound(recentLosses, recentPackets, 1));
        lossBound =
                Math.min(lossBound, LossStatistics.upperBound(recentLosses, recentPackets, LossStatistics.SIGNIFICANT));
    }

    /** Takes the time that the link needs for a full packet. If the base delay is a short one's, that is no queue. */
    void onPacketTime(double packetNs) {
        leastQueueNs = (long) Math.clamp(packetNs, MIN_QUEUE_NS, MAX_PACKET_NS);
    }

    /** Takes a delay for the path's own. */
    void adoptDelay(long seenDelayNs) {
        delayNs = Math.max(delayNs, seenDelayNs);
    }

    /** Counts the loss at the lower of two rates as the path's own, as far as the higher lost as much. */
    void adoptLoss(Arm low, Arm high) {
        double shareAtHigh = LossStatistics.upperBound((double) high.losses + 1, (double) high.packets, 1);
        count(low.packets, Math.min((double) low.losses, (double) low.packets * shareAtHigh));
        loss = Math.min(MAX_LOSS, losses / packets);
        lossBound = Math.min(MAX_LOSS, LossStatistics.upperBound(losses, packets, 1));
    }

    /**
     * Counts an arm whose loss may have been a full link's, if it shows that the path's own is less than was thought.
     */
    void limitLoss(Arm arm) {
        if (!arm.isEmpty() && arm.lossShare() < loss) {
            count(arm.packets, (double) arm.losses);
            loss = Math.min(loss, losses / packets);
            lossBound = Math.min(lossBound, LossStatistics.upperBound(losses, packets, 1));
        }
    }

    private void count(long newPackets, double newLosses) {
        double weight = Math.min(packets, REMEMBERED_PACKETS) / Math.max(packets, 1);
        packets = packets * weight + (double) newPackets;
        losses = losses * weight + newLosses;
    }

    /** Trusts the loss less, since the link has turned out to be full at the lower rate too. */
    void doubtLoss() {
        loss *= DOUBT;
        lossBound *= DOUBT;
        losses *= DOUBT;
    }

    /** Takes it that the path's own delay is no more than this. */
    void limitDelay(long mostNs) {
        delayNs = Math.min(delayNs, mostNs);
    }

    /** Returns the delay above the least that the receiver has lately seen, as of a longer route or others' queue. */
    long delayNs() {
        return delayNs;
    }

    /** Returns how much of a delay is a queue, which is 0 if jitter could explain it. */
    long queueNs(long seenDelayNs) {
        return seenDelayNs - delayNs > leastQueueNs + noiseNs() ? seenDelayNs - delayNs : 0;
    }

    /** Returns whether a delay is more than jitter would explain, whatever has been taken for the path's own. */
    boolean exceedsJitter(long seenDelayNs) {
        return seenDelayNs > MIN_QUEUE_NS + noiseNs();
    }

    /** Returns how far jitter can move the least delay of a report. */
    long noiseNs() {
        return leastDelays.noiseNs();
    }

    /** Returns how far it can move the arrival of one packet, by which rates are timed. */
    long arrivalNoiseNs() {
        return Math.max(noiseNs(), arrivals.noiseNs());
    }

    double loss() {
        return loss;
    }

    /** Returns the most that the path's own loss is likely to be. */
    double lossBound() {
        return lossBound;
    }

    /** Returns the rate at which to send so that another arrives. */
    double beforeLoss(double deliveredRate) {
        return deliveredRate / (1 - loss);
    }
}
