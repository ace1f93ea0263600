package io.evenflow.tools.html;

import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.stream.IntStream;

/** The page of a simulation. */
final class SimulatedPage {
    private final Node root;
    private final List<Saved.Flow> flows;
    private final List<Saved.Flow> charted;
    private final Page page;

    private SimulatedPage(Saved saved) {
        root = saved.root();
        flows = saved.flows();
        charted = flows.stream().filter(flow -> flow.track() != null).toList();
        Node scenario = root.at("scenario");
        page = new Page(
                "Simulation: " + scenario.text("name"),
                Figures.rate(scenario.number("bits_per_second")),
                "RTT " + Figures.microseconds(scenario.number("rtt_us")),
                scenario.text("queue_type") + " queue of " + Figures.count(scenario.number("queue_packets")),
                "cc " + scenario.text("cc"),
                saved.version());
    }

    static Page of(Saved saved) {
        SimulatedPage simulated = new SimulatedPage(saved);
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
                        Figures.rate(rates.getAverage()),
                        rates.getCount() == 1 ? "1 flow" : "mean of " + rates.getCount() + " flows");
            }
        }
        Node link = root.at("link");
        page.tile(
                "Link in use",
                Figures.percent(100 * link.number("utilization")),
                Figures.count(link.number("packets")) + " packets offered");
        page.tile(
                "Dropped",
                Figures.percent(100 * link.number("drop_rate")),
                Figures.count(link.number("queue_drops")) + " by the queue, "
                        + Figures.count(link.number("random_drops")) + " at random");
        for (Saved.Flow flow : flows) {
            if (!flow.totals().text("error").isEmpty()) {
                page.errors.add(flow.name() + " failed: " + flow.totals().text("error"));
            }
        }
    }

    private void overTime() {
        chart("Delivered rate", Chart.Unit.BITS_PER_SECOND, Metric.RECEIVED);
        chart("Allowed rate", Chart.Unit.BITS_PER_SECOND, Metric.ALLOWED);
        chart("Loss event rate", Chart.Unit.PERCENT, Metric.LOSS_EVENT_PERCENT);
        chart("Round-trip time", Chart.Unit.MICROSECONDS, Metric.SMOOTHED_RTT);
        page.explain(charted.isEmpty() ? new Track() : track(0));
        if (charted.size() < flows.size()) {
            page.notes.add("The charts show the first " + ResultReader.MAX_CHARTED_OF_A_KIND
                    + " flows of each kind. The tables have all " + flows.size() + ".");
        }
    }

    private Track track(int index) {
        return Objects.requireNonNull(charted.get(index).track());
    }

    private void chart(String title, Chart.Unit unit, Metric metric) {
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
                                Figures.rate(flow.totals().number("bits_per_second")),
                                Figures.percent(100 * flow.totals().number("cov")),
                                Figures.count(flow.totals().number("packets_sent")),
                                Figures.count(flow.totals().number("packets_delivered")),
                                Figures.count(flow.totals().number("source_drops"))))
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
                        .mapToObj(i -> Latencies.curve(
                                charted.get(i).name(),
                                i,
                                charted.get(i).totals().at(key)))
                        .toList());
        page.table(
                name,
                Latencies.HEADINGS,
                flows.stream()
                        .filter(flow -> Latencies.sampled(flow.totals().at(key)))
                        .map(flow -> Latencies.row(flow.name(), flow.totals().at(key)))
                        .toList());
    }

    private void details() {
        List<List<String>> changes = new ArrayList<>();
        for (Node change : root.at("scenario.changes").items()) {
            for (String key : change.keys()) {
                if (!key.equals("at")) {
                    changes.add(
                            List.of(Figures.plain(change.number("at")) + " s", key, Figures.plain(change.number(key))));
                }
            }
        }
        page.table("Changes", List.of("At", "Setting", "Value"), changes);
        page.table("Scenario", List.of(), Figures.rows(root.at("scenario")));
        page.table("Source", List.of(), Figures.rows(root.at("scenario.source")));
    }
}
