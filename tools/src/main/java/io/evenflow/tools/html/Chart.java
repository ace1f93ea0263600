package io.evenflow.tools.html;

import java.util.List;

/** Lines over time or over percentiles. Those with nothing to draw are left out. */
record Chart(String title, Axis axis, Unit unit, List<Line> lines) {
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

    /** A y of NaN is a gap. */
    record Point(double x, double y) {}

    record Line(String label, int colour, boolean dashed, List<Point> points) {}

    Chart {
        lines = lines.stream()
                .filter(line -> line.points.stream().anyMatch(point -> !Double.isNaN(point.y)))
                .toList();
    }
}
