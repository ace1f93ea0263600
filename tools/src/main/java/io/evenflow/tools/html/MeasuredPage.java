package io.evenflow.tools.html;

import java.util.ArrayList;
import java.util.List;

/** The page of a test or a multicast run. */
final class MeasuredPage {
    private final Node start;
    private final Node end;
    private final Track track;
    private final Page page;

    private MeasuredPage(Saved saved) {
        start = saved.root().at("start");
        end = saved.root().at("end");
        track = saved.track();
        String title = saved.root().text("title");
        page = new Page(
                title.isBlank() ? peer() : title,
                title.isBlank() ? "" : peer(),
                start.text("timestamp.time"),
                start.text("wire").startsWith("dccp") ? "wire " + start.text("wire") : "",
                start.text("cc").isEmpty() ? "" : "cc " + start.text("cc"),
                start.text("io"),
                saved.version());
    }

    static Page of(Saved saved) {
        MeasuredPage measured = new MeasuredPage(saved);
        if (!saved.root().text("error").isEmpty()) {
            measured.page.errors.add("The test did not finish: " + saved.root().text("error"));
        }
        measured.summary();
        measured.overTime();
        measured.latencies();
        measured.details();
        return measured.page;
    }

    private String peer() {
        boolean dialled = start.at("connecting_to").exists();
        Node peer = start.at(dialled ? "connecting_to" : "accepted_connection");
        if (peer.text("host").isEmpty()) {
            return "Evenflow test";
        }
        String unicast = dialled ? "Test with server " : "Test with client ";
        return (start.text("wire").equals("tfmcc") ? "Multicast test with " : unicast) + address(peer);
    }

    private static String address(Node place) {
        String host = place.text("host");
        return (host.contains(":") ? "[" + host + "]" : host) + ":" + Figures.plain(place.number("port"));
    }

    private String delayName() {
        return end.is("one_way_delay_us.above_minimum") ? "One-way delay above the minimum" : "One-way delay";
    }

    private void summary() {
        transfer("Sent", end.at("sum_sent"));
        Node received = end.at("sum_received");
        transfer("Received", received);
        page.tile(
                "Lost",
                Figures.percent(received.number("lost_percent")),
                Figures.count(received.number("lost_packets")) + " packets");
        median("RTT", end.at("rtt_us"));
        median("Pacing error", end.at("pacing_error_us"));
        if (received.number("packets") > 0) {
            page.tile("Jitter", Figures.microseconds(1e3 * received.number("jitter_ms")), "RFC 3550");
        } else if (received.exists()) {
            page.notes.add("No packet arrived.");
        }
        Node limiter = end.at("limiting_receiver");
        if (limiter.exists()) {
            page.notes.add("At the end, the receiver at " + address(limiter) + " limited the rate.");
        }
        if (received.exists() != end.at("sum_sent").exists()
                && !start.text("wire").equals("tfmcc")) {
            page.notes.add("The other end's figures are not in this result, so all that is shown is this end's.");
        }
    }

    private void transfer(String label, Node sum) {
        page.tile(
                label,
                Figures.rate(sum.number("bits_per_second")),
                Figures.count(sum.number("packets")) + " packets in "
                        + Figures.microseconds(1e6 * sum.number("seconds")));
    }

    private void median(String label, Node histogram) {
        if (Latencies.sampled(histogram)) {
            page.tile(
                    label + ", median",
                    Figures.microseconds(histogram.number("p50")),
                    "p99 " + Figures.microseconds(histogram.number("p99")));
        }
    }

    private void overTime() {
        page.chart(
                "Rate",
                Chart.Axis.SECONDS,
                Chart.Unit.BITS_PER_SECOND,
                List.of(
                        track.line(Metric.SENT, "Sent", 0, false),
                        track.line(Metric.RECEIVED, "Received", 2, false),
                        track.line(Metric.ALLOWED, "Allowed", 1, true)));
        List<Chart.Line> loss = new ArrayList<>(List.of(track.line(Metric.LOST_PERCENT, "Packets lost", 3, false)));
        if (!start.text("cc").equals("none")) {
            loss.add(track.line(Metric.LOSS_EVENT_PERCENT, "Loss event rate", 1, true));
        }
        page.chart("Loss", Chart.Axis.SECONDS, Chart.Unit.PERCENT, loss);
        page.chart(
                "Round-trip time",
                Chart.Axis.SECONDS,
                Chart.Unit.MICROSECONDS,
                List.of(
                        track.line(Metric.RTT_MEDIAN, "p50", 0, false),
                        track.line(Metric.RTT_TAIL, "p99", 4, false),
                        track.line(Metric.SMOOTHED_RTT, "Smoothed", 1, true)));
        page.chart(
                delayName(),
                Chart.Axis.SECONDS,
                Chart.Unit.MICROSECONDS,
                List.of(
                        track.line(Metric.DELAY_MEDIAN, "p50", 0, false),
                        track.line(Metric.DELAY_TAIL, "p99", 4, false)));
        page.explain(track);
    }

    private void latencies() {
        List<List<String>> rows = new ArrayList<>();
        latency("Round-trip time", end.at("rtt_us"), rows);
        latency(delayName(), end.at("one_way_delay_us"), rows);
        latency("Pacing error", end.at("pacing_error_us"), rows);
        page.table("Latency", Latencies.HEADINGS, rows);
    }

    private void latency(String name, Node histogram, List<List<String>> rows) {
        if (Latencies.sampled(histogram)) {
            page.chart(
                    name + " by percentile",
                    Chart.Axis.NINES,
                    Chart.Unit.MICROSECONDS,
                    List.of(Latencies.curve(name, 0, histogram)));
            rows.add(Latencies.row(name, histogram));
        }
    }

    private void details() {
        List<List<String>> streams = new ArrayList<>();
        for (Node stream : end.at("streams").items()) {
            streams.add(List.of(
                    Figures.count(stream.number("udp.socket")),
                    Figures.rate(stream.number("udp.bits_per_second")),
                    Figures.count(stream.number("udp.packets")),
                    Figures.percent(stream.number("udp.lost_percent"))));
        }
        if (streams.size() > 1) {
            page.table("Streams", List.of("", "Rate", "Packets", "Lost"), streams);
        }
        page.table("Counters", List.of(), Figures.rows(end.at("counters")));
        List<List<String>> settings = Figures.rows(start.at("test_start"));
        settings.addAll(Figures.rows(start));
        page.table("Settings", List.of(), settings);
    }
}
