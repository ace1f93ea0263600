package io.evenflow.tools.sim;

import io.evenflow.tools.result.model.SimResult.FeedbackSummary;
import java.util.DoubleSummaryStatistics;
import java.util.LongSummaryStatistics;

/**
 * How well feedback was suppressed since the omitted period (RFC 4654 §3.4). Most timers expire late in a round, so
 * their reports arrive in the next. A report therefore counts for the round in which it was sent, and a round is
 * counted only when the next has ended too.
 */
final class SuppressionStats {
    /** For each round, the reports that came from others than the limiting receiver. */
    private LongSummaryStatistics reports = new LongSummaryStatistics();
    /** For each round with a report, how far the lowest lay above the true lowest rate, as a fraction of that. */
    private DoubleSummaryStatistics excess = new DoubleSummaryStatistics();

    private int number;
    private RoundCounts current = new RoundCounts();
    private RoundCounts previous = new RoundCounts();

    private static final class RoundCounts {
        long reports;
        double lowestReported = Double.POSITIVE_INFINITY;
        double trueLowest = Double.POSITIVE_INFINITY;
    }

    void startMeasuring() {
        reports = new LongSummaryStatistics();
        excess = new DoubleSummaryStatistics();
    }

    /** Returns the statistics of the rounds that have been counted. */
    FeedbackSummary summary() {
        return new FeedbackSummary(
                reports.getCount(),
                reports.getCount() > 0 ? reports.getAverage() : null,
                reports.getCount() > 0 ? reports.getMax() : null,
                excess.getCount() > 0 ? excess.getAverage() : null,
                excess.getCount() > 0 ? excess.getMax() : null);
    }

    /** Moves on to the sender's current round, and counts the rounds that can get no more reports. */
    void advanceTo(int round) {
        for (; number < round; number++) {
            if (number > 0) {
                reports.accept(previous.reports);
            }
            if (Double.isFinite(previous.lowestReported) && Double.isFinite(previous.trueLowest)) {
                excess.accept(Math.max(0, previous.lowestReported / previous.trueLowest - 1));
            }
            previous = current;
            current = new RoundCounts();
        }
    }

    /** Records the lowest rate in a cluster of receivers when a new round reaches it. */
    void onRoundStart(int round, double lowestBitsPerSecond) {
        RoundCounts counts = counts(round);
        counts.trueLowest = Math.min(counts.trueLowest, lowestBitsPerSecond);
    }

    void onReport(int round, double bitsPerSecond, boolean fromLimiting) {
        RoundCounts counts = counts(round);
        counts.reports += fromLimiting ? 0 : 1;
        counts.lowestReported = Math.min(counts.lowestReported, bitsPerSecond);
    }

    private RoundCounts counts(int round) {
        return round < number ? previous : current;
    }
}
