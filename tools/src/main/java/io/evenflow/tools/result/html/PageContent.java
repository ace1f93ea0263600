package io.evenflow.tools.result.html;

import io.evenflow.tools.result.figures.ResultKind;
import io.evenflow.tools.result.figures.RunFacts;
import io.evenflow.tools.result.html.Chart.ChartLine;
import io.evenflow.tools.result.model.PathResult;
import io.evenflow.tools.result.model.SignOff;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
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
    /** The tables of figures, which come before the charts. */
    final List<Table> results = new ArrayList<>();

    final List<Table> tables = new ArrayList<>();

    /** Both addresses and the time. */
    final Map<String, String> identity = new LinkedHashMap<>();

    @Nullable
    SignOff signOff;

    /** Where the shading of the omitted period ends, if there is one. Set it before adding charts. */
    @Nullable
    Float omittedUntil;

    PageContent(String title, String... facts) {
        this.title = title;
        subtitle = Stream.of(facts).filter(fact -> !fact.isBlank()).collect(Collectors.joining(" · "));
    }

    /** Starts the page of a measured path, under the user's title if there is one. */
    static PageContent of(PathResult result, String what, String... facts) {
        String title = Objects.requireNonNullElse(result.title(), "");
        String[] subtitle = Stream.concat(Stream.of(title.isBlank() ? "" : what), Stream.of(facts))
                .toArray(String[]::new);
        PageContent page = new PageContent(title.isBlank() ? what : title, subtitle);
        RunFacts run = RunFacts.of(result);
        page.identity.putAll(run.addresses());
        if (!run.time().isEmpty()) {
            page.identity.put("Started", run.time());
        }
        page.signOff = result.signOff();
        page.error("The " + ResultKind.of(result) + " did not finish: ", result.error());
        page.table(
                "Settings",
                List.of(),
                Stream.of(run.settings(), run.incidental())
                        .flatMap(each -> each.entrySet().stream())
                        .map(fact -> List.of(fact.getKey(), PageFormat.typeset(fact.getValue())))
                        .toList());
        return page;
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

    /** Adds a table of histograms after the charts. */
    void latencies(String name, List<String> headings, List<List<String>> rows) {
        if (!rows.isEmpty()) {
            tables.add(withoutEmptyColumns(name, headings, rows));
        }
    }

    void table(String name, List<String> headings, List<List<String>> rows) {
        if (!rows.isEmpty()) {
            tables.add(new Table(name, headings, rows));
        }
    }

    /** Adds a table of figures before the charts. */
    void result(String name, List<String> headings, List<List<String>> rows) {
        if (!rows.isEmpty()) {
            results.add(withoutEmptyColumns(name, headings, rows));
        }
    }

    private static Table withoutEmptyColumns(String name, List<String> headings, List<List<String>> rows) {
        List<Integer> used = IntStream.range(0, headings.size())
                .filter(column -> rows.stream().anyMatch(row -> !row.get(column).equals(PageFormat.NONE)))
                .boxed()
                .toList();
        return new Table(
                name,
                used.stream().map(headings::get).toList(),
                rows.stream().map(row -> used.stream().map(row::get).toList()).toList());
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
