package io.evenflow.tools.tester.search;

import io.evenflow.tfrc.core.send.Schedule;
import io.evenflow.tools.tester.search.Trial.Verdict;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.DoubleSummaryStatistics;
import java.util.List;
import java.util.Locale;
import java.util.function.ToDoubleFunction;
import org.jspecify.annotations.Nullable;

/**
 * Finds the fastest load that a path carries (RFC 2544 §26.1), and what limits it. It reads no clock and touches no
 * socket. All rates are in frames a second.
 *
 * <p>As in MLRsearch, short trials come first, the rate that an overloaded path delivers is the first guess, and one
 * trial does not judge a load. Here two of three do, which is an exceed ratio of a half.
 */
final class ThroughputSearch {
    /** The search ends when a load that passed and one that failed are this close, as the log of their ratio. */
    private static final double WIDTH = 0.005;

    /** Until there is a bound on each side, each step is this many times the last. So is each scouting load. */
    private static final int GROWTH = 4;

    private static final int TRIALS_TO_AGREE = 2;
    private static final double LEAST_LOAD = 10;
    private static final double FIRST_LOAD = 250;
    private static final double SCOUT_SECONDS = 0.25;

    /** Longer trials only confirm or correct what those of this length have found (RFC 2544 §24). */
    private static final double SHORT_SECONDS = 1;

    /** A sender that offered less than this share of a load has not tested the path at that load. */
    private static final double FULLY_OFFERED = 0.98;

    /** One that offered less than this share would send no faster if it were asked to. */
    private static final double SATURATED = 0.6;

    /** Runs trials. */
    interface Measurer {
        /** Runs one. If it is smooth, the sender puts at most two frames back to back, even if that slows it. */
        Trial run(double load, double seconds, boolean smooth) throws InterruptedException;

        /** Returns the deepest burst of a trial that is not smooth. */
        int burstFrames(double load);
    }

    /** What set a result. */
    enum Limit {
        PATH,
        SENDER,
        RECEIVER,
        CEILING,
        /** The search was cut short, so its rate is only a lower bound. */
        UNFINISHED;

        @Override
        public String toString() {
            return name().toLowerCase(Locale.ROOT);
        }
    }

    /** A throughput, and the trial that delivered it, unless no load passed. */
    record Finding(@Nullable Trial trial, Limit limit) {
        double rate() {
            return trial == null ? 0 : trial.delivered();
        }
    }

    /** The trials at one load that agree: all passed, or all failed. */
    private record Vote(boolean passed, List<Trial> trials) {
        DoubleSummaryStatistics figures(ToDoubleFunction<Trial> figure) {
            return trials.stream().mapToDouble(figure).summaryStatistics();
        }

        Trial best() {
            return trials.stream()
                    .max(Comparator.comparingDouble(Trial::delivered))
                    .orElseThrow();
        }
    }

    private final Measurer measurer;
    private final double ceiling;
    private final double floor;
    private final double allowedLoss;
    private final double seconds;

    /** The best trial of any load that has passed, in the latest narrowing. */
    private @Nullable Trial best;

    /** The most frames that the path is known to queue: both trials that failed a load found so many waiting. */
    private double queueFrames;

    /** The most that arrived in any short trial, however much was lost. */
    private double forwardingRate;

    ThroughputSearch(Measurer measurer, double ceiling, double allowedLoss, double seconds) {
        this.measurer = measurer;
        this.ceiling = ceiling;
        this.allowedLoss = allowedLoss;
        this.seconds = seconds;
        floor = Math.min(LEAST_LOAD, ceiling);
    }

    /** Searches. Steps grow and intervals halve, so each of its narrowings judges at most 20 loads. */
    Finding run() throws InterruptedException {
        double shortSeconds = Math.min(seconds, SHORT_SECONDS);
        Finding found = narrow(scout(), shortSeconds, false);
        boolean smooth = false;
        int burst = measurer.burstFrames(found.rate());
        if (found.limit() == Limit.PATH && burst > Schedule.MIN_BURST && queueFrames < 2 * burst) {
            // The sender's own bursts may have overflowed a shallow buffer.
            Finding smoothly = narrow(found.rate(), shortSeconds, true);
            smooth = smoothly.rate() * FULLY_OFFERED > found.rate();
            found = smooth ? smoothly : found;
        }
        Trial start = found.trial();
        return seconds > shortSeconds ? narrow(start == null ? floor : start.load(), seconds, smooth) : found;
    }

    /** Returns what is known if {@link #run} has thrown. */
    Finding soFar() {
        return new Finding(best, Limit.UNFINISHED);
    }

    /** Raises the load until under half of it arrives, so that a slow path never meets all that the host can send. */
    private double scout() throws InterruptedException {
        for (double load = Math.min(FIRST_LOAD, ceiling); ; load = Math.min(GROWTH * load, ceiling)) {
            forwardingRate = Math.max(
                    forwardingRate,
                    measurer.run(load, Math.min(seconds, SCOUT_SECONDS), false).delivered());
            if (forwardingRate < load / 2 || load >= ceiling) {
                return forwardingRate >= FULLY_OFFERED * ceiling ? ceiling : forwardingRate;
            }
        }
    }

    /** Steps away from a guess until one load has passed and one has failed, and then bisects between them. */
    private Finding narrow(double guess, double trialSeconds, boolean smooth) throws InterruptedException {
        best = null;
        double lower = 0;
        double upper = Double.POSITIVE_INFINITY;
        Limit limit = Limit.CEILING;
        // What the path delivers when it is overloaded, which no load that passes can exceed.
        double full = Double.POSITIVE_INFINITY;
        double load = Math.clamp(guess, floor, ceiling);
        for (double step = WIDTH; ; step *= GROWTH) {
            Vote vote = vote(load, trialSeconds, smooth);
            if (vote.passed()) {
                lower = load;
                best = best == null || vote.best().delivered() > best.delivered() ? vote.best() : best;
            } else {
                upper = load;
                boolean receiver =
                        vote.trials().stream().anyMatch(each -> each.verdict(allowedLoss) == Verdict.RECEIVER);
                limit = receiver ? Limit.RECEIVER : Limit.PATH;
                full = receiver
                        ? full
                        : Math.min(full, vote.figures(Trial::deliveredUnpaused).getMax());
                queueFrames =
                        Math.max(queueFrames, vote.figures(Trial::queuedFrames).getMin());
            }
            double rate = soFar().rate();
            if (best != null && rate >= Math.exp(-WIDTH) * full) {
                return new Finding(best, pausesCostTooMuch(best) ? Limit.SENDER : Limit.PATH);
            }
            boolean saturated =
                    vote.passed() && Double.isInfinite(upper) && vote.best().offered() < SATURATED * load;
            // The margin is for rounding.
            if (saturated || lower >= ceiling || upper <= floor || Math.log(upper / lower) <= 1.01 * WIDTH) {
                boolean fellShort = best != null
                        && (best.offered() < FULLY_OFFERED * Math.min(lower, full) || pausesCostTooMuch(best));
                return new Finding(best, fellShort && limit != Limit.RECEIVER ? Limit.SENDER : limit);
            }
            // A smaller step than the sender's shortfall would be lost in it.
            step = vote.passed()
                    ? Math.max(step, Math.log(load / Math.max(vote.best().offered(), SATURATED * load)))
                    : step;
            load = lower > 0 && Double.isFinite(upper)
                    ? Math.sqrt(lower * upper)
                    : Math.clamp(load * Math.exp(vote.passed() ? step : -step), floor, ceiling);
        }
    }

    /** Returns whether a trial's sender fell short of its load, on a path that has been seen to deliver more. */
    private boolean pausesCostTooMuch(Trial trial) {
        return trial.offered() < FULLY_OFFERED * trial.load() && trial.delivered() < FULLY_OFFERED * forwardingRate;
    }

    private Vote vote(double load, double trialSeconds, boolean smooth) throws InterruptedException {
        List<Trial> passed = new ArrayList<>();
        List<Trial> failed = new ArrayList<>();
        while (passed.size() < TRIALS_TO_AGREE && failed.size() < TRIALS_TO_AGREE) {
            Trial trial = measurer.run(load, trialSeconds, smooth);
            (trial.verdict(allowedLoss) == Verdict.PASSED ? passed : failed).add(trial);
        }
        return passed.size() > failed.size() ? new Vote(true, passed) : new Vote(false, failed);
    }
}
