package io.evenflow.tools.html;

import java.util.ArrayList;
import java.util.List;

/** The page of a test or a multicast run. */
final class TestPage {
    private final Node start;
    private final Node end;
    private final TimeSeries track;
    private final PageContent page;

    private TestPage(SavedResult saved) {
        start = saved.root().at("start");
        end = saved.root().at("end");
        track = saved.track();
        String title = saved.root().text("title");
        page = new PageContent(
                title.isBlank() ? peer() : title,
                title.isBlank() ? "" : peer(),
                start.text("timestamp.time"),
                start.text("wire").startsWith("dccp") ? "wire " + start.text("wire") : "",
                start.text("cc").isEmpty() ? "" : "cc " + start.text("cc"),
                start.text("io"),
                saved.version());
    }

    static PageContent of(SavedResult saved) {
        TestPage measured = new TestPage(saved);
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
        return (host.contains(":") ? "[" + host + "]" : host) + ":" + PageFormat.plain(place.number("port"));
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
                PageFormat.percent(received.number("lost_percent")),
                PageFormat.count(received.number("lost_packets")) + " packets");
        median("RTT", end.at("rtt_us"));
        median("Pacing error", end.at("pacing_error_us"));
        if (received.number("packets") > 0) {
            page.tile("Jitter", PageFormat.microseconds(1e3 * received.number("jitter_ms")), "RFC 3550");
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
                PageFormat.rate(sum.number("bits_per_second")),
                PageFormat.count(sum.number("packets")) + " packets in "
                        + PageFormat.microseconds(1e6 * sum.number("seconds")));
    }

    private void median(String label, Node histogram) {
        if (LatencyViews.sampled(histogram)) {
            page.tile(
                    label + ", median",
                    PageFormat.microseconds(histogram.number("p50")),
                    "p99 " + PageFormat.microseconds(histogram.number("p99")));
        }
    }

    private void overTime() {
        page.chart(
                "Rate",
                Chart.Axis.SECONDS,
                Chart.Unit.BITS_PER_SECOND,
                List.of(
                        track.line(ChartMetric.SENT, "Sent", 0, false),
                        track.line(ChartMetric.RECEIVED, "Received", 2, false),
                        track.line(ChartMetric.ALLOWED, "Allowed", 1, true)));
        List<Chart.Line> loss =
                new ArrayList<>(List.of(track.line(ChartMetric.LOST_PERCENT, "Packets lost", 3, false)));
        if (!start.text("cc").equals("none")) {
            loss.add(track.line(ChartMetric.LOSS_EVENT_PERCENT, "Loss event rate", 1, true));
        }
        page.chart("Loss", Chart.Axis.SECONDS, Chart.Unit.PERCENT, loss);
        page.chart(
                "Round-trip time",
                Chart.Axis.SECONDS,
                Chart.Unit.MICROSECONDS,
                List.of(
                        track.line(ChartMetric.RTT_MEDIAN, "p50", 0, false),
                        track.line(ChartMetric.RTT_TAIL, "p99", 4, false),
                        track.line(ChartMetric.SMOOTHED_RTT, "Smoothed", 1, true)));
        page.chart(
                delayName(),
                Chart.Axis.SECONDS,
                Chart.Unit.MICROSECONDS,
                List.of(
                        track.line(ChartMetric.DELAY_MEDIAN, "p50", 0, false),
                        track.line(ChartMetric.DELAY_TAIL, "p99", 4, false)));
        page.explain(track);
    }

    private void latencies() {
        List<List<String>> rows = new ArrayList<>();
        latency("Round-trip time", end.at("rtt_us"), rows);
        latency(delayName(), end.at("one_way_delay_us"), rows);
        latency("Pacing error", end.at("pacing_error_us"), rows);
        page.table("Latency", LatencyViews.HEADINGS, rows);
    }

    private void latency(String name, Node histogram, List<List<String>> rows) {
        if (LatencyViews.sampled(histogram)) {
            page.chart(
                    name + " by percentile",
                    Chart.Axis.NINES,
                    Chart.Unit.MICROSECONDS,
                    List.of(LatencyViews.curve(name, 0, histogram)));
            rows.add(LatencyViews.row(name, histogram));
        }
    }

    private void details() {
        List<List<String>> streams = new ArrayList<>();
        for (Node stream : end.at("streams").items()) {
            streams.add(List.of(
                    PageFormat.count(stream.number("udp.socket")),
                    PageFormat.rate(stream.number("udp.bits_per_second")),
                    PageFormat.count(stream.number("udp.packets")),
                    PageFormat.percent(stream.number("udp.lost_percent"))));
        }
        if (streams.size() > 1) {
            page.table("Streams", List.of("", "Rate", "Packets", "Lost"), streams);
        }
        page.table("Counters", List.of(), PageFormat.rows(end.at("counters")));
        List<List<String>> settings = PageFormat.rows(start.at("test_start"));
        settings.addAll(PageFormat.rows(start));
        page.table("Settings", List.of(), settings);
    }
}
