package io.evenflow.tools.result.figures;

import io.evenflow.tools.result.model.TestResult;
import io.evenflow.tools.result.model.TestResult.LatencySummary;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * A figure of one result. The path's own figure lies from {@code least} to {@code most}, which differ from the value
 * where the run cannot settle it. An empty range means that no one value describes the path.
 *
 * @param value NaN if the result lacks it
 * @param samples how many samples or packets it rests on, or null if that says nothing
 * @param caveat why it is absent or uncertain, or null
 */
record FigureReading(
        FigureName name,
        double value,
        double least,
        double most,
        @Nullable Long samples,
        @Nullable String caveat) {

    /** Returns an exact reading, or an absent one if the result lacks the number. */
    static FigureReading of(FigureName name, @Nullable Number number) {
        return number == null || number.longValue() == TestResult.MISSING || !Double.isFinite(number.doubleValue())
                ? absent(name, "the result does not have this figure")
                : new FigureReading(name, number.doubleValue(), number.doubleValue(), number.doubleValue(), null, null);
    }

    /** Returns a statistic of a histogram, less an offset. */
    static FigureReading of(FigureName name, LatencySummary latency, double offsetUs) {
        Statistic statistic = Objects.requireNonNull(name.statistic());
        long count = Math.max(0, latency.count());
        return count < statistic.samplesNeeded()
                ? absent(
                        name,
                        "there are " + count + " samples, and " + statistic + " needs " + statistic.samplesNeeded())
                : of(name, Math.rint(1e3 * (statistic.in(latency) - offsetUs)) / 1e3)
                        .over(count);
    }

    static FigureReading absent(FigureName name, String why) {
        return new FigureReading(name, Double.NaN, Double.NaN, Double.NaN, null, why);
    }

    boolean isAbsent() {
        return Double.isNaN(value);
    }

    FigureReading over(long count) {
        return isAbsent() ? this : new FigureReading(name, value, least, most, count, caveat);
    }

    /** Returns it with a range that also takes in another value. */
    FigureReading orAsFarAs(double other, String why) {
        return other < least || other > most
                ? new FigureReading(
                        name,
                        value,
                        Math.min(least, other),
                        Math.max(most, other),
                        samples,
                        caveat == null ? why : caveat + "; " + why)
                : this;
    }

    /** Returns it as a lower bound, if there is a reason. */
    FigureReading orMore(@Nullable String why) {
        return why == null ? this : orAsFarAs(Double.POSITIVE_INFINITY, why);
    }

    /** Returns it as one of several values that were seen, so that it equals nothing. */
    FigureReading mixed(String why) {
        return new FigureReading(name, value, Double.POSITIVE_INFINITY, Double.NEGATIVE_INFINITY, samples, why);
    }
}
