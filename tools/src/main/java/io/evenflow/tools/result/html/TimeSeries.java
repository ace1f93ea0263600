package io.evenflow.tools.result.html;

import io.evenflow.tools.result.html.Chart.ChartLine;
import io.evenflow.tools.result.model.PingResult.PingInterval;
import io.evenflow.tools.result.model.SimResult.SimInterval;
import io.evenflow.tools.result.model.TestResult.TestInterval;
import java.util.ArrayList;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.function.ToDoubleFunction;
import org.jspecify.annotations.Nullable;

/** A flow's metrics over time, in constant memory: when it is full, neighbouring points are merged in pairs. */
final class TimeSeries {
    static final int MAX_POINTS = 2048;

    private List<Point> points = new ArrayList<>();
    private long intervalsPerPoint = 1;
    private double lastEndSeconds;
    private double restartSeconds;
    private double omittedSeconds;

    /** One or more intervals. Means are weighted by time, since a test's last interval may be short. */
    private static final class Point {
        final Map<ChartMetric, Mean> means = new EnumMap<>(ChartMetric.class);
        double endSeconds;
        long intervals;

        void merge(Point later) {
            later.means.forEach((metric, mean) -> means.merge(metric, mean, (a, b) -> a.with(b, metric.keepsPeaks())));
            endSeconds = later.endSeconds;
            intervals += later.intervals;
        }
    }

    private record Mean(double value, double seconds) {
        Mean with(Mean other, boolean peak) {
            double both = seconds + other.seconds;
            return new Mean(
                    peak ? Math.max(value, other.value) : (value * seconds + other.value * other.seconds) / both, both);
        }
    }

    void add(TestInterval interval) {
        add(interval.sum().start(), interval.sum().end(), interval.sum().omitted(), metric -> metric.in(interval));
    }

    void add(PingInterval interval) {
        add(interval.start(), interval.end(), false, metric -> metric.in(interval));
    }

    void add(SimInterval interval) {
        add(interval.start(), interval.end(), interval.omitted(), metric -> metric.in(interval));
    }

    private void add(double start, double end, boolean omitted, ToDoubleFunction<ChartMetric> values) {
        if (Double.isNaN(start) || Double.isNaN(end)) {
            throw new IllegalArgumentException("an interval has no start or end");
        }
        // A test's clock starts again after the omitted period. A simulation's runs on.
        if (start < omittedSeconds && !omitted && restartSeconds == 0) {
            restartSeconds = omittedSeconds - start;
        }
        if (end <= start) {
            return;
        }
        if (restartSeconds + end <= lastEndSeconds) {
            throw new IllegalArgumentException("its intervals are out of order");
        }
        lastEndSeconds = restartSeconds + end;
        if (omitted) {
            omittedSeconds = lastEndSeconds;
        }
        append(point(values, end - start));
    }

    private Point point(ToDoubleFunction<ChartMetric> values, double seconds) {
        Point point = new Point();
        point.endSeconds = lastEndSeconds;
        point.intervals = 1;
        for (ChartMetric metric : ChartMetric.values()) {
            double value = values.applyAsDouble(metric);
            if (!Double.isNaN(value)) {
                point.means.put(metric, new Mean(value, seconds));
            }
        }
        return point;
    }

    private void append(Point point) {
        if (!points.isEmpty() && points.getLast().intervals < intervalsPerPoint) {
            points.getLast().merge(point);
            return;
        }
        if (points.size() == MAX_POINTS) {
            List<Point> merged = new ArrayList<>();
            for (int i = 0; i < MAX_POINTS; i += 2) {
                points.get(i).merge(points.get(i + 1));
                merged.add(points.get(i));
            }
            points = merged;
            intervalsPerPoint *= 2;
        }
        points.add(point);
    }

    long intervalsPerPoint() {
        return intervalsPerPoint;
    }

    /** Returns where the omitted period ends on the time axis, or null if there was none. */
    @Nullable
    Float omittedUntil() {
        return omittedSeconds > 0 ? (float) (omittedSeconds - restartSeconds) : null;
    }

    ChartLine line(ChartMetric metric, String label, int colour, boolean dashed) {
        List<List<Number>> line = new ArrayList<>();
        for (Point point : points) {
            Mean mean = point.means.get(metric);
            line.add(Chart.point(point.endSeconds - restartSeconds, mean == null ? Double.NaN : mean.value));
        }
        return new ChartLine(label, colour, dashed, line);
    }
}
