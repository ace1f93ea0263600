package io.evenflow.tools.html;

import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.stream.IntStream;

/** The page of a simulation. */
final class SimPage {
    private final Node root;
    private final List<SavedResult.Flow> flows;
    private final List<SavedResult.Flow> charted;
    private final PageContent page;

    private SimPage(SavedResult saved) {
        root = saved.root();
        flows = saved.flows();
        charted = flows.stream().filter(flow -> flow.track() != null).toList();
        Node scenario = root.at("scenario");
        page = new PageContent(
                "Simulation: " + scenario.text("name"),
                PageFormat.rate(scenario.number("bits_per_second")),
                "RTT " + PageFormat.microseconds(scenario.number("rtt_us")),
                scenario.text("queue_type") + " queue of " + PageFormat.count(scenario.number("queue_packets")),
                "cc " + scenario.text("cc"),
                saved.version());
    }

    static PageContent of(SavedResult saved) {
        SimPage simulated = new SimPage(saved);
        simulated.summary();
        simulated.overTime();
        simulated.latencies();
        simulated.details();
        return simulated.page;
    }

    private void summary() {
        for (String kind : List.of("TFRC", "TFMCC", "TCP", "Web")) {
            var rates = flows.stream()
                    .filter(flow -> flow.name().startsWith(kind))
                    .mapToDouble(flow -> flow.totals().number("bits_per_second"))
                    .summaryStatistics();
            if (rates.getCount() > 0) {
                page.tile(
                        kind + " delivered",
                        PageFormat.rate(rates.getAverage()),
                        rates.getCount() == 1 ? "1 flow" : "mean of " + rates.getCount() + " flows");
            }
        }
        Node link = root.at("link");
        page.tile(
                "Link in use",
                PageFormat.percent(100 * link.number("utilization")),
                PageFormat.count(link.number("packets")) + " packets offered");
        page.tile(
                "Dropped",
                PageFormat.percent(100 * link.number("drop_rate")),
                PageFormat.count(link.number("queue_drops")) + " by the queue, "
                        + PageFormat.count(link.number("random_drops")) + " at random");
        for (SavedResult.Flow flow : flows) {
            if (!flow.totals().text("error").isEmpty()) {
                page.errors.add(flow.name() + " failed: " + flow.totals().text("error"));
            }
        }
    }

    private void overTime() {
        chart("Delivered rate", Chart.Unit.BITS_PER_SECOND, ChartMetric.RECEIVED);
        chart("Allowed rate", Chart.Unit.BITS_PER_SECOND, ChartMetric.ALLOWED);
        chart("Loss event rate", Chart.Unit.PERCENT, ChartMetric.LOSS_EVENT_PERCENT);
        chart("Round-trip time", Chart.Unit.MICROSECONDS, ChartMetric.SMOOTHED_RTT);
        page.explain(charted.isEmpty() ? new TimeSeries() : track(0));
        if (charted.size() < flows.size()) {
            page.notes.add("The charts show the first " + ResultReader.MAX_CHARTED_OF_A_KIND
                    + " flows of each kind. The tables have all " + flows.size() + ".");
        }
    }

    private TimeSeries track(int index) {
        return Objects.requireNonNull(charted.get(index).track());
    }

    private void chart(String title, Chart.Unit unit, ChartMetric metric) {
        page.chart(
                title,
                Chart.Axis.SECONDS,
                unit,
                IntStream.range(0, charted.size())
                        .mapToObj(i -> track(i).line(
                                        metric,
                                        charted.get(i).name(),
                                        i,
                                        !charted.get(i).name().startsWith("TF")))
                        .toList());
    }

    private void latencies() {
        page.table(
                "Flows",
                List.of("", "Delivered rate", "Variation (CoV)", "Packets sent", "Delivered", "Dropped at source"),
                flows.stream()
                        .map(flow -> List.of(
                                flow.name(),
                                PageFormat.rate(flow.totals().number("bits_per_second")),
                                PageFormat.percent(100 * flow.totals().number("cov")),
                                PageFormat.count(flow.totals().number("packets_sent")),
                                PageFormat.count(flow.totals().number("packets_delivered")),
                                PageFormat.count(flow.totals().number("source_drops"))))
                        .toList());
        latency("Delay", "delay_us");
        latency("Response time", "response_time_us");
    }

    private void latency(String name, String key) {
        page.chart(
                name + " by percentile",
                Chart.Axis.NINES,
                Chart.Unit.MICROSECONDS,
                IntStream.range(0, charted.size())
                        .mapToObj(i -> LatencyViews.curve(
                                charted.get(i).name(),
                                i,
                                charted.get(i).totals().at(key)))
                        .toList());
        page.table(
                name,
                LatencyViews.HEADINGS,
                flows.stream()
                        .filter(flow -> LatencyViews.sampled(flow.totals().at(key)))
                        .map(flow -> LatencyViews.row(flow.name(), flow.totals().at(key)))
                        .toList());
    }

    private void details() {
        List<List<String>> changes = new ArrayList<>();
        for (Node change : root.at("scenario.changes").items()) {
            for (String key : change.keys()) {
                if (!key.equals("at")) {
                    changes.add(List.of(
                            PageFormat.plain(change.number("at")) + " s", key, PageFormat.plain(change.number(key))));
                }
            }
        }
        page.table("Changes", List.of("At", "Setting", "Value"), changes);
        page.table("Scenario", List.of(), PageFormat.rows(root.at("scenario")));
        page.table("Source", List.of(), PageFormat.rows(root.at("scenario.source")));
    }
}
