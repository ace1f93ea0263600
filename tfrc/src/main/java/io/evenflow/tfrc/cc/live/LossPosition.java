package io.evenflow.tfrc.cc.live;

/**
 * Compares the delay at losses with the delay elsewhere. A full queue drops packets at the top of its delay, even if it
 * is too short to stand. Random loss comes at any delay.
 */
final class LossPosition {
    /** The question is asked at every report, so ruling out chance takes more than it does for one experiment. */
    private static final double DEVIATIONS = LossStatistics.SIGNIFICANT + 1;

    /** A smaller difference may come from how a receiver times its reports. */
    private static final double MIN_EXCESS_NS = 750_000;

    // Sums over recent packets.
    private double packets;
    private double delays;
    private double squares;

    // Sums over recent reports that had a loss.
    private double events;
    private double eventDelays;

    private long lastDelayNs;

    /** Takes the period since the last report, which took so long to send. */
    void onReport(PathSpan span, long sendingNs) {
        double kept = Math.exp(-(double) sendingNs / RecentRates.LONG_MEMORY_NS);
        // An SRT sender times the packet after a loss more exactly than others, so the report before is the fair
        // sample.
        double delayNs = (double) lastDelayNs;
        lastDelayNs = span.delayNs;
        double weight = (double) span.packets;
        packets = packets * kept + weight;
        delays = delays * kept + weight * delayNs;
        squares = squares * kept + weight * delayNs * delayNs;
        events = events * kept + Long.signum(span.losses);
        eventDelays = eventDelays * kept + Long.signum(span.losses) * delayNs;
    }

    /** Returns whether losses have come at a delay that is significantly above the mean. */
    boolean isAtTheTop() {
        double mean = delays / packets;
        double variance = squares / packets - mean * mean;
        return eventDelays / events - mean > Math.max(DEVIATIONS * Math.sqrt(variance / events), MIN_EXCESS_NS);
    }
}
