package io.evenflow.tools.result.html;

import static io.evenflow.tools.result.html.PageFormat.count;
import static io.evenflow.tools.result.html.PageFormat.microseconds;
import static io.evenflow.tools.result.html.PageFormat.orNaN;
import static io.evenflow.tools.result.html.PageFormat.percent;
import static io.evenflow.tools.result.html.PageFormat.rate;

import io.evenflow.tfrc.protocol.ProtocolRegistry;
import io.evenflow.tools.result.figures.RunFacts;
import io.evenflow.tools.result.html.Chart.ChartLine;
import io.evenflow.tools.result.model.TestResult;
import io.evenflow.tools.result.model.TestResult.StartInfo;
import io.evenflow.tools.result.model.TestResult.TestTotals;
import io.evenflow.tools.result.model.TestResult.TransferSum;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** The page of a test or a multicast run. */
final class TestPage {
    private final StartInfo start;
    private final TestTotals end;
    private final boolean multicast;

    private final PageContent page;

    private TestPage(TestResult result) {
        start = result.start();
        end = result.end();
        multicast = RunFacts.isMulticast(start);
        boolean implied = multicast
                || start.wire().isEmpty()
                || start.wire().equals(ProtocolRegistry.all().getFirst().name());
        page = PageContent.of(
                result,
                peer(),
                implied ? "" : "wire " + start.wire(),
                start.cc().isEmpty() ? "" : "cc " + start.cc(),
                start.io(),
                start.version());
    }

    static PageContent of(TestResult result, TimeSeries series) {
        TestPage test = new TestPage(result);
        test.summary();
        test.overTime(series);
        TestTables.add(test.page, test.start, test.end);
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
        warnings(end, "");
        if (end.bidirReverse() != null) {
            warnings(end.bidirReverse(), " from the server");
        }
        LatencyViews.tile(page, "RTT", end.rttUs());

        if (received != null && received.packets() > 0 && reverse == null) {
            page.tile("Jitter", microseconds(1e3 * orNaN(received.jitterMs())), "RFC 3550");
        } else if (received != null && received.packets() == 0) {
            page.notes.add("No packet arrived.");
        }

        if (end.limitingReceiver() != null) {
            page.notes.add("At the end, the receiver at " + end.limitingReceiver() + " limited the rate.");
        }
        if ((received == null) != (end.sumSent() == null) && !multicast) {
            page.notes.add("The other end's figures are not in this result, so all that is shown is this end's.");
        }
    }

    private void warnings(TestTotals totals, String direction) {
        if (totals.loadShortfall() != null) {
            page.errors.add("The load" + direction + " fell short: " + totals.loadShortfall() + ".");
        }
        if (totals.lossDiagnosis() != null) {
            page.notes.add(
                    "Most packets" + direction + " were lost. The likely cause: " + totals.lossDiagnosis() + ".");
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
        page.overTime(
                TestTables.delayName(end),
                Chart.Unit.MICROSECONDS,
                List.of(
                        delay,
                        delayTail,
                        series.line(ChartMetric.REVERSE_DELAY_MEDIAN, "p50 from the server", 2, false),
                        series.line(ChartMetric.REVERSE_DELAY_TAIL, "p99 from the server", 5, false)));
        page.explain(series);
    }
}
