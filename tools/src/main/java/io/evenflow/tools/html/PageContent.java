package io.evenflow.tools.html;

import java.util.ArrayList;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.Stream;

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
    final List<Chart> charts = new ArrayList<>();
    final List<Table> tables = new ArrayList<>();
    /** Where the shading of the omitted period ends, or NaN. */
    double omittedUntil = Double.NaN;

    PageContent(String title, String... facts) {
        this.title = title;
        subtitle = Stream.of(facts).filter(fact -> !fact.isBlank()).collect(Collectors.joining(" · "));
    }

    void tile(String label, String value, String detail) {
        if (!value.equals(PageFormat.NONE)) {
            tiles.add(new Tile(label, value, detail));
        }
    }

    void chart(String name, Chart.Axis axis, Chart.Unit unit, List<Chart.Line> lines) {
        Chart chart = new Chart(name, axis, unit, lines);
        if (!chart.lines().isEmpty()) {
            charts.add(chart);
        }
    }

    void table(String name, List<String> headings, List<List<String>> rows) {
        if (!rows.isEmpty()) {
            tables.add(new Table(name, headings, rows));
        }
    }

    /** Says how to read the charts over time, which must have been added. */
    void explain(TimeSeries track) {
        omittedUntil = track.omittedUntil();
        if (charts.isEmpty()) {
            notes.add("This result has no intervals, so nothing is charted over time.");
        }
        if (!Double.isNaN(omittedUntil)) {
            notes.add("The shaded period is left out of the totals.");
        }
        if (track.intervalsPerPoint() > 1) {
            notes.add("Each point is the mean of " + track.intervalsPerPoint() + " intervals, or their highest p99.");
        }
    }
}
