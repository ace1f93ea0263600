package io.evenflow.tools.html;

import java.util.ArrayList;
import java.util.List;
import java.util.TreeMap;

/** A result's histograms, as table rows and as percentile curves. */
final class LatencyViews {
    static final List<String> HEADINGS = List.of("", "Samples", "p50", "p90", "p99", "p99.9", "Max");

    private record Mark(String key, double percentile) {}

    private static final List<Mark> MARKS = List.of(
            new Mark("p50", 50),
            new Mark("p90", 90),
            new Mark("p99", 99),
            new Mark("p999", 99.9),
            new Mark("max", 100));

    private LatencyViews() {}

    static boolean sampled(Node histogram) {
        return histogram.number("count") >= 1;
    }

    static List<String> row(String label, Node histogram) {
        List<String> cells = new ArrayList<>(List.of(label, PageFormat.count(histogram.number("count"))));
        MARKS.forEach(mark -> cells.add(PageFormat.microseconds(histogram.number(mark.key))));
        return cells;
    }

    /** Returns the saved curve, or else one through the few percentiles that every result has. */
    static Chart.Line curve(String label, int colour, Node histogram) {
        TreeMap<Double, Double> byPercentile = new TreeMap<>();
        for (Node pair : histogram.at("curve").items()) {
            List<Node> both = pair.items();
            if (both.size() == 2) {
                byPercentile.put(both.getFirst().number(), both.getLast().number());
            }
        }
        if (byPercentile.isEmpty()) {
            byPercentile.put(0.0, histogram.number("min"));
            MARKS.forEach(mark -> byPercentile.put(mark.percentile, histogram.number(mark.key)));
        }
        TreeMap<Double, Chart.Point> points = new TreeMap<>();
        byPercentile.forEach((percentile, microseconds) -> {
            if (sampled(histogram) && percentile >= 0 && percentile <= 100 && !microseconds.isNaN()) {
                // Of n samples, the largest stands at 1 - 1/n, and nothing is known beyond it.
                double nines = Math.log10(Math.min(100 / (100 - percentile), histogram.number("count")));
                points.put(nines, new Chart.Point(nines, microseconds));
            }
        });
        return new Chart.Line(label, colour, false, List.copyOf(points.values()));
    }
}
