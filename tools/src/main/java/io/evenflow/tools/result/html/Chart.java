package io.evenflow.tools.result.html;

import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Lines over time or over percentiles, in the form that page.js reads. Lines with nothing to draw are left out. */
record Chart(Axis axis, Unit unit, @Nullable Float omittedUntil, List<ChartLine> lines) {
    enum Axis {
        SECONDS,
        /** The 90th percentile is at 1, the 99th at 2, and so on. */
        NINES
    }

    enum Unit {
        BITS_PER_SECOND,
        PERCENT,
        MICROSECONDS
    }

    record ChartLine(String label, int colour, boolean dashed, List<List<Number>> points) {}

    Chart {
        lines = lines.stream()
                .filter(line -> line.points.stream().anyMatch(point -> point.getLast() != null))
                .toList();
    }

    /** Returns a point, or a gap if y is NaN. A float has more digits than a chart can show, and halves the page. */
    static List<Number> point(double x, double y) {
        return Arrays.asList(x, Float.isFinite((float) y) ? Float.valueOf((float) y) : null);
    }
}
