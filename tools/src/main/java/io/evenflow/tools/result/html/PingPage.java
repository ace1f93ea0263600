package io.evenflow.tools.result.html;

import static io.evenflow.tools.result.html.PageFormat.count;
import static io.evenflow.tools.result.html.PageFormat.latency;
import static io.evenflow.tools.result.html.PageFormat.microseconds;
import static io.evenflow.tools.result.html.PageFormat.percent;

import io.evenflow.tools.result.model.PingResult;
import io.evenflow.tools.result.model.PingResult.PingStart;
import io.evenflow.tools.result.model.PingResult.PingTotals;
import io.evenflow.tools.result.model.TestResult.LatencySummary;
import io.evenflow.tools.result.text.PingWords;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The page of a ping. */
final class PingPage {
    private PingPage() {}

    static PageContent of(PingResult result, TimeSeries series) {
        PingStart start = result.start();
        PingTotals end = result.end();
        PageContent page = PageContent.of(result, "Ping to " + start.remote(), start.protocol(), start.version());
        page.tile("Probes sent", count(end.sent()), "in " + microseconds(1e6 * end.seconds()));
        page.tile("Lost", percent(end.lostPercent()), count(end.lost()) + " of " + count(end.sent()));
        LatencyViews.tile(page, "RTT", end.rttUs());
        page.overTime(
                "Round-trip time",
                Chart.Unit.MICROSECONDS,
                List.of(
                        series.line(ChartMetric.RTT_MEDIAN, "p50", 0, false),
                        series.line(ChartMetric.RTT_TAIL, "p99", 4, false)));
        page.overTime(
                "Loss", Chart.Unit.PERCENT, List.of(series.line(ChartMetric.LOST_PERCENT, "Probes lost", 3, false)));
        page.explain(series);
        page.byPercentile("Round-trip time", List.of(LatencyViews.curve("Round-trip time", 0, end.rttUs())));
        page.result(
                "Probes",
                List.of("Sent", "Answered", "Lost", "Lost on the way out", "Lost on the way back", "Direction unknown"),
                List.of(Stream.of(
                                end.sent(),
                                end.received(),
                                end.lost(),
                                end.lostForward(),
                                end.lostBackward(),
                                end.lostUnknownDirection())
                        .map(PageFormat::count)
                        .toList()));
        latencies(page, end);
        counters(page, end);
        return page;
    }

    private static void latencies(PageContent page, PingTotals end) {
        Map<String, @Nullable LatencySummary> histograms = new LinkedHashMap<>();
        histograms.put("Round-trip time", end.rttUs());
        histograms.put("Held by the reflector, not in the RTT", end.holdingUs());
        histograms.put("Held by the sender, not in the RTT", end.sendDelayUs());
        List<List<String>> rows = new ArrayList<>();
        histograms.forEach((name, latency) -> {
            if (latency != null && latency.count() > 0) {
                rows.add(LatencyViews.row(name, latency));
            }
        });
        page.result("Latency", LatencyViews.HEADINGS, rows);
    }

    private static void counters(PageContent page, PingTotals end) {
        List<List<String>> rows = new ArrayList<>(List.of(
                List.of("Answers after the timeout, counted as lost", count(end.late())),
                List.of("Answers duplicated", count(end.duplicates())),
                List.of("Answers reordered", count(end.reordered()))));
        PingWords.counts(end.counters()).forEach(each -> rows.add(List.of(each.getKey(), count(each.getValue()))));
        rows.add(List.of(PingWords.SKIPPED, microseconds(1e6 * end.counters().skippedSeconds())));
        page.table("Counters", List.of(), rows);
    }
}
