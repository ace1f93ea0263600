package io.evenflow.tools.result.html;

import io.evenflow.tools.result.figures.Statistic;
import io.evenflow.tools.result.html.Chart.ChartLine;
import io.evenflow.tools.result.model.SimResult.DelaySummary;
import io.evenflow.tools.result.model.TestResult.LatencySummary;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.TreeMap;
import java.util.stream.Stream;

/** Shows a result's histograms as table rows and as percentile curves. */
final class LatencyViews {
    static final List<String> HEADINGS =
            List.of("", "Samples", "Least", "Mean", "Std. dev.", "p50", "p90", "p99", "p99.9", "Max");

    /** The percentiles of {@link LatencySummary#points}. */
    private static final List<Double> PERCENTILES = List.of(50.0, 90.0, 99.0, 99.9, 100.0);

    private LatencyViews() {}

    /** Returns a simulation's histogram in the form of a test's. Its minimum starts the curve. */
    static LatencySummary of(DelaySummary delay) {
        double[] us = Stream.of(delay.min(), delay.p50(), delay.p90(), delay.p99(), delay.p999(), delay.max())
                .mapToDouble(PageFormat::orNaN)
                .toArray();
        List<double[]> minimum = List.of(new double[] {0, us[0]});
        return new LatencySummary(delay.count(), us[0], null, null, us[1], us[2], us[3], us[4], us[5], minimum, null);
    }

    /** Adds a tile with a histogram's median, if it has samples. */
    static void tile(PageContent page, String label, LatencySummary latency) {
        double tail = Statistic.P99.in(latency);
        String samples = PageFormat.count(latency.count()) + " samples";
        page.tile(
                label + ", median",
                PageFormat.latency(Statistic.P50.in(latency)),
                Double.isNaN(tail) ? samples : "p99 " + PageFormat.latency(tail) + ", " + samples);
    }

    static List<String> row(String label, LatencySummary latency) {
        Stream<String> times = Stream.of(Statistic.values()).map(each -> PageFormat.latency(each.in(latency)));
        return Stream.concat(Stream.of(label, PageFormat.count(latency.count())), times)
                .toList();
    }

    /** Returns a line through the saved curve, if there is one, and through the percentiles that every result has. */
    static ChartLine curve(String label, int colour, LatencySummary latency) {
        Map<Double, Double> byPercentile = new TreeMap<>();
        Iterator<Double> values = latency.points().iterator();
        PERCENTILES.forEach(percentile -> byPercentile.put(percentile, values.next()));
        for (double[] pair : Objects.requireNonNullElse(latency.curve(), List.<double[]>of())) {
            if (pair.length == 2) {
                byPercentile.put(pair[0], pair[1]);
            }
        }
        Map<Double, List<Number>> points = new TreeMap<>();
        byPercentile.forEach((percentile, microseconds) -> {
            if (latency.count() > 0 && percentile >= 0 && percentile <= 100 && !microseconds.isNaN()) {
                // Of n samples, the largest stands at 1 - 1/n, and nothing is known beyond it.
                double nines = Math.log10(Math.min(100 / (100 - percentile), (double) latency.count()));
                points.put(nines, Chart.point(nines, microseconds));
            }
        });
        return new ChartLine(label, colour, false, List.copyOf(points.values()));
    }
}
