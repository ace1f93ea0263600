package io.evenflow.tools.result.html;

import static io.evenflow.tools.result.html.PageFormat.count;
import static io.evenflow.tools.result.html.PageFormat.microseconds;
import static io.evenflow.tools.result.html.PageFormat.orNaN;
import static io.evenflow.tools.result.html.PageFormat.percent;
import static io.evenflow.tools.result.html.PageFormat.plain;
import static io.evenflow.tools.result.html.PageFormat.rate;
import static io.evenflow.tools.result.html.PageFormat.rows;

import io.evenflow.tools.result.html.Chart.ChartLine;
import io.evenflow.tools.result.html.SavedResult.SavedFlow;
import io.evenflow.tools.result.model.SimResult;
import io.evenflow.tools.result.model.SimResult.DelaySummary;
import io.evenflow.tools.result.model.SimResult.FlowResult;
import io.evenflow.tools.result.model.SimResult.LinkTotals;
import io.evenflow.tools.result.model.SimResult.SimSettings;
import java.util.ArrayList;
import java.util.DoubleSummaryStatistics;
import java.util.List;
import java.util.Objects;
import java.util.function.Function;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** The page of a simulation. */
final class SimPage {
    private final List<SavedFlow> flows;
    private final List<SavedFlow> charted;
    private final PageContent page;

    private SimPage(SimResult result, List<SavedFlow> flows) {
        this.flows = flows;
        charted = flows.stream().filter(flow -> flow.series() != null).toList();
        SimSettings scenario = result.scenario();
        page = new PageContent(
                "Simulation: " + scenario.name(),
                rate(orNaN(scenario.bitsPerSecond())),
                "RTT " + microseconds(scenario.rttUs()),
                scenario.queueType() + " queue of " + count(scenario.queuePackets()),
                scenario.usesOtherWire() ? "wire " + scenario.wire() : "",
                "cc " + scenario.cc(),
                result.version());
    }

    static PageContent of(SimResult result, SavedResult saved) {
        SimPage sim = new SimPage(result, saved.flows());
        sim.summary(result.link());
        sim.overTime();
        sim.flows();
        sim.latency("Delay", FlowResult::delayUs);
        sim.latency("Response time", FlowResult::responseTimeUs);
        sim.details(result.scenario(), saved);
        return sim.page;
    }

    private void summary(LinkTotals link) {
        for (String kind : List.of("TFRC", "TFMCC", "TCP", "Web")) {
            DoubleSummaryStatistics rates = flows.stream()
                    .filter(flow -> flow.name().startsWith(kind))
                    .collect(Collectors.summarizingDouble(
                            flow -> orNaN(flow.totals().bitsPerSecond())));
            if (rates.getCount() > 0) {
                String detail = rates.getCount() == 1 ? "1 flow" : "mean of " + rates.getCount() + " flows";
                page.tile(kind + " delivered", rate(rates.getAverage()), detail);
            }
        }
        page.tile("Link in use", percent(100 * link.utilization()), count(link.packets()) + " packets offered");
        String causes = count(link.queueDrops()) + " by the queue, " + count(link.randomDrops()) + " at random";
        page.tile("Dropped", percent(100 * link.dropRate()), causes);
        flows.forEach(
                flow -> page.error(flow.name() + " failed: ", flow.totals().error()));
    }

    private void overTime() {
        TimeSeries first = charted.isEmpty() ? new TimeSeries() : series(0);
        page.omittedUntil = first.omittedUntil();
        chart("Delivered rate", Chart.Unit.BITS_PER_SECOND, ChartMetric.RECEIVED);
        chart("Allowed rate", Chart.Unit.BITS_PER_SECOND, ChartMetric.ALLOWED);
        chart("Loss event rate", Chart.Unit.PERCENT, ChartMetric.LOSS_EVENT_PERCENT);
        chart("Round-trip time", Chart.Unit.MICROSECONDS, ChartMetric.SMOOTHED_RTT);
        page.explain(first);
        if (charted.size() < flows.size()) {
            page.notes.add("The charts show the first " + ResultReader.MAX_CHARTED_OF_A_KIND
                    + " flows of each kind. The tables have all " + flows.size() + ".");
        }
    }

    private TimeSeries series(int index) {
        return Objects.requireNonNull(charted.get(index).series());
    }

    private void chart(String title, Chart.Unit unit, ChartMetric metric) {
        List<ChartLine> lines = new ArrayList<>();
        for (int i = 0; i < charted.size(); i++) {
            String name = charted.get(i).name();
            lines.add(series(i).line(metric, name, i, !name.startsWith("TF")));
        }
        page.overTime(title, unit, lines);
    }

    private void flows() {
        page.table(
                "Flows",
                List.of("", "Delivered rate", "Variation (CoV)", "Packets sent", "Delivered", "Dropped at source"),
                flows.stream().map(flow -> row(flow.name(), flow.totals())).toList());
    }

    private static List<String> row(String name, FlowResult flow) {
        return List.of(
                name,
                rate(orNaN(flow.bitsPerSecond())),
                percent(100 * flow.cov()),
                count(flow.packetsSent()),
                count(flow.packetsDelivered()),
                count(flow.sourceDrops()));
    }

    private void latency(String name, Function<FlowResult, @Nullable DelaySummary> histogram) {
        List<ChartLine> curves = new ArrayList<>();
        List<List<String>> rows = new ArrayList<>();
        for (SavedFlow flow : flows) {
            DelaySummary delay = histogram.apply(flow.totals());
            if (delay != null && delay.count() > 0) {
                rows.add(LatencyViews.row(flow.name(), LatencyViews.of(delay)));
                if (flow.series() != null) {
                    curves.add(LatencyViews.curve(flow.name(), charted.indexOf(flow), LatencyViews.of(delay)));
                }
            }
        }
        page.byPercentile(name, curves);
        page.latencies(name, LatencyViews.HEADINGS, rows);
    }

    private void details(SimSettings scenario, SavedResult saved) {
        List<List<String>> changes = scenario.changes().stream()
                .flatMap(change -> change.keySet().stream()
                        .filter(key -> !key.equals("at"))
                        .map(key -> List.of(plain(change.get("at")) + " s", key, plain(change.get(key)))))
                .toList();
        page.table("Changes", List.of("At", "Setting", "Value"), changes);
        List<List<String>> settings = rows(saved.section("scenario")).stream()
                .filter(row -> scenario.usesOtherWire() || !row.getFirst().equals("wire"))
                .toList();
        page.table("Scenario", List.of(), settings);
        page.table("Source", List.of(), rows(saved.section("scenario", "source")));
    }
}
