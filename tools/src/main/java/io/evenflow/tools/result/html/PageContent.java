package io.evenflow.tools.result.html;

import io.evenflow.tools.result.html.Chart.ChartLine;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** What a page shows. Every string in it is plain text. */
final class PageContent {
    record Tile(String label, String value, String detail) {}

    /** A table. One without headings is a list of names and values. */
    record Table(String title, List<String> headings, List<List<String>> rows) {}

    final String title;
    final String subtitle;
    final List<String> errors = new ArrayList<>();
    final List<Tile> tiles = new ArrayList<>();
    final List<String> notes = new ArrayList<>();
    final Map<String, Chart> charts = new LinkedHashMap<>();
    final List<Table> tables = new ArrayList<>();
    /** Where the shading of the omitted period ends, if there is one. Set it before adding charts. */
    @Nullable
    Float omittedUntil;

    PageContent(String title, String... facts) {
        this.title = title;
        subtitle = Stream.of(facts).filter(fact -> !fact.isBlank()).collect(Collectors.joining(" · "));
    }

    void tile(String label, String value, String detail) {
        if (!value.equals(PageFormat.NONE)) {
            tiles.add(new Tile(label, value, detail));
        }
    }

    void error(String prefix, @Nullable String error) {
        if (error != null && !error.isEmpty()) {
            errors.add(prefix + error);
        }
    }

    void overTime(String name, Chart.Unit unit, List<ChartLine> lines) {
        add(name, new Chart(Chart.Axis.SECONDS, unit, omittedUntil, lines));
    }

    void byPercentile(String name, List<ChartLine> lines) {
        add(name + " by percentile", new Chart(Chart.Axis.NINES, Chart.Unit.MICROSECONDS, omittedUntil, lines));
    }

    private void add(String name, Chart chart) {
        if (!chart.lines().isEmpty()) {
            charts.put(name, chart);
        }
    }

    void table(String name, List<String> headings, List<List<String>> rows) {
        if (!rows.isEmpty()) {
            tables.add(new Table(name, headings, rows));
        }
    }

    /** Adds notes on how to read the charts over time. Call it after adding those, and before adding others. */
    void explain(TimeSeries series) {
        if (charts.isEmpty()) {
            notes.add("This result has no intervals, so nothing is charted over time.");
        }
        if (omittedUntil != null) {
            notes.add("The shaded period is left out of the totals.");
        }
        if (series.intervalsPerPoint() > 1) {
            notes.add("Each point is the mean of " + series.intervalsPerPoint() + " intervals, or their highest p99.");
        }
    }
}
