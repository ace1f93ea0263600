package io.evenflow.tools.result.html;

import static io.evenflow.tools.result.html.PageFormat.count;
import static io.evenflow.tools.result.html.PageFormat.microseconds;
import static io.evenflow.tools.result.html.PageFormat.orNaN;
import static io.evenflow.tools.result.html.PageFormat.percent;
import static io.evenflow.tools.result.html.PageFormat.rate;
import static io.evenflow.tools.result.html.PageFormat.rows;

import io.evenflow.flow.Protocol.Ability;
import io.evenflow.tfrc.core.spi.ProtocolEntry;
import io.evenflow.tfrc.protocol.ProtocolRegistry;
import io.evenflow.tools.result.html.Chart.ChartLine;
import io.evenflow.tools.result.model.TestResult;
import io.evenflow.tools.result.model.TestResult.LatencySummary;
import io.evenflow.tools.result.model.TestResult.StartInfo;
import io.evenflow.tools.result.model.TestResult.StreamTotals;
import io.evenflow.tools.result.model.TestResult.TestTotals;
import io.evenflow.tools.result.model.TestResult.TransferSum;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** The page of a test or a multicast run. */
final class TestPage {
    private final StartInfo start;
    private final TestTotals end;
    private final boolean multicast;
    private final String delayName;
    private final PageContent page;

    private TestPage(TestResult result) {
        start = result.start();
        end = result.end();
        // A saved file has only the name of its wire, which may be one that this release does not know.
        List<ProtocolEntry> protocols = ProtocolRegistry.all();
        multicast =
                protocols.stream().anyMatch(entry -> entry.name().equals(start.wire()) && entry.has(Ability.MULTICAST));
        boolean implied = multicast
                || start.wire().isEmpty()
                || start.wire().equals(protocols.getFirst().name());
        boolean aboveMinimum = Objects.equals(end.oneWayDelayUs().aboveMinimum(), true);
        delayName = aboveMinimum ? "One-way delay above the minimum" : "One-way delay";
        String title = Objects.requireNonNullElse(result.title(), "");
        page = new PageContent(
                title.isBlank() ? peer() : title,
                title.isBlank() ? "" : peer(),
                start.timestamp().time(),
                implied ? "" : "wire " + start.wire(),
                start.cc().isEmpty() ? "" : "cc " + start.cc(),
                start.io(),
                start.version());
        page.error("The test did not finish: ", result.error());
    }

    static PageContent of(TestResult result, SavedResult saved) {
        TestPage test = new TestPage(result);
        test.summary();
        test.overTime(saved.series());
        test.latencies();
        test.details(saved);
        return test.page;
    }

    private String peer() {
        String unicast = start.connectingTo() == null ? "Test with client " : "Test with server ";
        return start.peer() == null ? "Evenflow test" : (multicast ? "Multicast test with " : unicast) + start.peer();
    }

    private void summary() {
        TransferSum received = end.sumReceived();
        transfer("Sent", end.sumSent());
        transfer("Received", received);
        if (received != null) {
            page.tile(
                    "Lost",
                    percent(orNaN(received.lostPercent())),
                    count(received.lostPackets()) + " packets"
                            + (isPartial() ? ", and unknown after the last arrival" : ""));
        } else {
            unknown("Lost");
        }
        TransferSum reverse = end.sumReceivedBidirReverse();
        if (reverse != null) {
            transfer("Received from the server", reverse);
            page.tile(
                    "Lost from the server",
                    percent(orNaN(reverse.lostPercent())),
                    count(reverse.lostPackets()) + " packets");
            page.notes.add("The data went both ways. A figure is of the client's data unless it names the server.");
        }
        if (end.lossDiagnosis() != null) {
            page.notes.add("Most packets were lost. The likely cause: " + end.lossDiagnosis() + ".");
        }
        median("RTT", end.rttUs());
        if (end.gapErrorUs() != null) {
            median("Gap error", end.gapErrorUs());
        } else {
            median("Lag behind schedule", end.pacingErrorUs());
        }
        if (received != null && received.packets() > 0) {
            page.tile("Jitter", microseconds(1e3 * orNaN(received.jitterMs())), "RFC 3550");
        } else if (received != null && received.packets() == 0) {
            page.notes.add("No packet arrived.");
        }
        if (end.datagramLength() != null) {
            page.tile("Datagram length", count(end.datagramLength()), "bytes, at the end");
        }
        if (end.limitingReceiver() != null) {
            page.notes.add("At the end, the receiver at " + end.limitingReceiver() + " limited the rate.");
        }
        if ((received == null) != (end.sumSent() == null) && !multicast) {
            page.notes.add("The other end's figures are not in this result, so all that is shown is this end's.");
        }
    }

    private void transfer(String label, @Nullable TransferSum sum) {
        if (sum != null) {
            String detail = count(sum.packets()) + " packets in " + microseconds(1e6 * sum.seconds());
            page.tile(label, rate(sum.bitsPerSecond()), detail);
        } else {
            unknown(label);
        }
    }

    private void unknown(String label) {
        if (isPartial()) {
            page.tile(label, "unknown", "no final figures from the other end");
        }
    }

    private boolean isPartial() {
        return Objects.equals(end.partial(), true);
    }

    private void median(String label, LatencySummary latency) {
        if (latency.count() > 0) {
            page.tile(
                    label + ", median",
                    microseconds(orNaN(latency.p50())),
                    "p99 " + microseconds(orNaN(latency.p99())));
        }
    }

    private void overTime(TimeSeries series) {
        page.omittedUntil = series.omittedUntil();
        ChartLine sent = series.line(ChartMetric.SENT, "Sent", 0, false);
        ChartLine received = series.line(ChartMetric.RECEIVED, "Received", 2, false);
        ChartLine allowed = series.line(ChartMetric.ALLOWED, "Allowed", 1, true);
        ChartLine reverse = series.line(ChartMetric.REVERSE_RECEIVED, "Received from the server", 4, false);
        page.overTime("Rate", Chart.Unit.BITS_PER_SECOND, List.of(sent, received, allowed, reverse));
        ChartLine lost = series.line(ChartMetric.LOST_PERCENT, "Packets lost", 3, false);
        ChartLine events = series.line(ChartMetric.LOSS_EVENT_PERCENT, "Loss event rate", 1, true);
        ChartLine lostBack = series.line(ChartMetric.REVERSE_LOST_PERCENT, "Lost from the server", 4, false);
        page.overTime(
                "Loss",
                Chart.Unit.PERCENT,
                start.cc().equals("none") ? List.of(lost, lostBack) : List.of(lost, events, lostBack));
        ChartLine rtt = series.line(ChartMetric.RTT_MEDIAN, "p50", 0, false);
        ChartLine rttTail = series.line(ChartMetric.RTT_TAIL, "p99", 4, false);
        ChartLine smoothed = series.line(ChartMetric.SMOOTHED_RTT, "Smoothed", 1, true);
        page.overTime("Round-trip time", Chart.Unit.MICROSECONDS, List.of(rtt, rttTail, smoothed));
        ChartLine delay = series.line(ChartMetric.DELAY_MEDIAN, "p50", 0, false);
        ChartLine delayTail = series.line(ChartMetric.DELAY_TAIL, "p99", 4, false);
        page.overTime(delayName, Chart.Unit.MICROSECONDS, List.of(delay, delayTail));
        page.explain(series);
    }

    private void latencies() {
        List<List<String>> rows = new ArrayList<>();
        latency("Round-trip time", end.rttUs(), rows);
        latency(delayName, end.oneWayDelayUs(), rows);
        if (end.gapErrorUs() != null) {
            latency("Gap error", end.gapErrorUs(), rows);
        }
        if (end.arrival() != null && end.arrival().gapErrorUs() != null) {
            latency("Gap error on arrival", end.arrival().gapErrorUs(), rows);
        }
        latency("Lag behind schedule", end.pacingErrorUs(), rows);
        page.table("Latency", LatencyViews.HEADINGS, rows);
    }

    private void latency(String name, LatencySummary latency, List<List<String>> rows) {
        if (latency.count() > 0) {
            page.byPercentile(name, List.of(LatencyViews.curve(name, 0, latency)));
            rows.add(LatencyViews.row(name, latency));
        }
    }

    private void details(SavedResult saved) {
        List<List<String>> streams = end.streams().stream()
                .map(StreamTotals::udp)
                .map(sum -> List.of(
                        count(sum.socket()),
                        rate(sum.bitsPerSecond()),
                        count(sum.packets()),
                        percent(orNaN(sum.lostPercent()))))
                .toList();
        if (streams.size() > 1) {
            page.table("Streams", List.of("", "Rate", "Packets", "Lost"), streams);
        }
        page.table("Counters", List.of(), rows(end.counters()));
        page.table("Settings", List.of(), rows(saved.section("start", "test_start"), saved.section("start")));
    }
}
