package io.evenflow.tools.sim;

import java.util.DoubleSummaryStatistics;
import java.util.LongSummaryStatistics;

/**
 * How well feedback was suppressed since the omitted period (RFC 4654 §3.4). Most timers expire late in a round, so
 * their reports arrive in the next. A report therefore counts for the round in which it was sent, and a round is totted
 * up only when the next has ended too.
 */
final class Rounds {
    /** For each round, the reports that came from others than the limiting receiver. */
    LongSummaryStatistics reports = new LongSummaryStatistics();
    /** For each round with a report, how far the lowest lay above the true lowest rate, as a fraction of that. */
    DoubleSummaryStatistics excess = new DoubleSummaryStatistics();

    private int number;
    private Tally current = new Tally();
    private Tally previous = new Tally();

    private static final class Tally {
        long reports;
        double lowestReported = Double.POSITIVE_INFINITY;
        double trueLowest = Double.POSITIVE_INFINITY;
    }

    void startMeasuring() {
        reports = new LongSummaryStatistics();
        excess = new DoubleSummaryStatistics();
    }

    /** Takes the sender's present round. */
    void advanceTo(int round) {
        for (; number < round; number++) {
            if (number > 0) {
                reports.accept(previous.reports);
            }
            if (Double.isFinite(previous.lowestReported) && Double.isFinite(previous.trueLowest)) {
                excess.accept(Math.max(0, previous.lowestReported / previous.trueLowest - 1));
            }
            previous = current;
            current = new Tally();
        }
    }

    /** Takes the lowest rate among some receivers as a round reaches them. */
    void onBegun(int round, double lowestBitsPerSecond) {
        Tally tally = tally(round);
        tally.trueLowest = Math.min(tally.trueLowest, lowestBitsPerSecond);
    }

    void onReport(int round, double bitsPerSecond, boolean fromLimiting) {
        Tally tally = tally(round);
        tally.reports += fromLimiting ? 0 : 1;
        tally.lowestReported = Math.min(tally.lowestReported, bitsPerSecond);
    }

    private Tally tally(int round) {
        return round < number ? previous : current;
    }
}
