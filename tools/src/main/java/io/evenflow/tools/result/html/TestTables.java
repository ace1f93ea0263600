package io.evenflow.tools.result.html;

import static io.evenflow.tools.result.html.PageFormat.NONE;
import static io.evenflow.tools.result.html.PageFormat.count;
import static io.evenflow.tools.result.html.PageFormat.latency;
import static io.evenflow.tools.result.html.PageFormat.microseconds;
import static io.evenflow.tools.result.html.PageFormat.orNaN;
import static io.evenflow.tools.result.html.PageFormat.percent;
import static io.evenflow.tools.result.html.PageFormat.rate;

import io.evenflow.tools.result.html.Chart.ChartLine;
import io.evenflow.tools.result.model.TestResult.LatencySummary;
import io.evenflow.tools.result.model.TestResult.StartInfo;
import io.evenflow.tools.result.model.TestResult.StreamTotals;
import io.evenflow.tools.result.model.TestResult.TestTotals;
import io.evenflow.tools.result.model.TestResult.TransferSum;
import io.evenflow.tools.result.text.HumanFormat;
import io.evenflow.tools.tester.measure.AnomalyCounter;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** A test's totals as tables and percentile curves, for each direction that it had. */
final class TestTables {
    private final PageContent page;
    private final Map<String, TestTotals> directions = new LinkedHashMap<>();
    private final List<List<String>> rows = new ArrayList<>();

    private TestTables(PageContent page, TestTotals end) {
        this.page = page;
        directions.put(end.bidirReverse() == null ? "" : "Client to server", end);
        if (end.bidirReverse() != null) {
            directions.put("Server to client", end.bidirReverse());
        }
    }

    static void add(PageContent page, StartInfo start, TestTotals end) {
        TestTables tables = new TestTables(page, end);
        tables.traffic(start);
        tables.latencies();
        tables.streams(end);
        tables.counters(end);
    }

    static String delayName(TestTotals end) {
        return Objects.equals(end.oneWayDelayUs().aboveMinimum(), true)
                ? "One-way delay above the minimum"
                : "One-way delay";
    }

    private void traffic(StartInfo start) {
        row("Sent", TestTotals::sumSent, TestTables::transfer);
        row("Received", TestTotals::sumReceived, TestTables::transfer);
        row("Line rate sent, on Ethernet", TestTotals::lineBitsPerSecond, line -> rate(orNaN(line.sent())));
        row("Line rate received, on Ethernet", TestTotals::lineBitsPerSecond, line -> rate(orNaN(line.received())));
        row(
                "Lost",
                TestTotals::sumReceived,
                sum -> count(sum.lostPackets()) + " packets (" + percent(orNaN(sum.lostPercent())) + ")");
        row(
                "Runs of lost packets",
                TestTotals::lossRuns,
                runs -> count(runs.runs())
                        + (runs.runs() > 0 ? ", the longest of " + count(runs.longestRunPackets()) : ""));
        row("Seconds with a loss", TestTotals::lossRuns, runs -> count(runs.erroredSeconds()));
        row("Longest gap between arrivals", TestTotals::lossRuns, runs -> latency(runs.longestGapUs()));
        row(
                "Jitter (RFC 3550)",
                TestTotals::sumReceived,
                sum -> sum.packets() > 0 ? microseconds(1e3 * orNaN(sum.jitterMs())) : NONE);
        row("Payloads damaged", TestTotals::verified, each -> count(each.damaged()) + " of " + count(each.payloads()));
        row(
                "DSCP",
                TestTotals::arrival,
                arrival -> HumanFormat.dscp(arrival, start.testStart().tos() >> 2)
                        .orElse(arrival.dscp() == null ? NONE : "0 received"));
        row(
                "Live stream",
                TestTotals::live,
                live -> count(live.played()) + " played, " + count(live.repaired()) + " repaired, " + count(live.late())
                        + " late, " + count(live.unrecovered()) + " lost for good");
        row("Datagram length at the end", TestTotals::datagramLength, bytes -> count(bytes) + " bytes");
        row("Deepest burst sent", TestTotals::deepestBurstPackets, packets -> PageFormat.plain(packets) + " packets");
        row("Arrivals", TestTotals::arrival, HumanFormat::arrival);
        page.result("Traffic", headings(), takeRows());
    }

    private static String transfer(TransferSum sum) {
        return rate(sum.bitsPerSecond()) + ", " + count(sum.packets()) + " packets"
                + (sum.bytes() < 0 ? "" : ", " + HumanFormat.size(sum.bytes()));
    }

    /** Adds a row with a cell for each direction, unless none has the figure. */
    private <T> void row(String name, Function<TestTotals, @Nullable T> part, Function<T, String> words) {
        List<String> cells = new ArrayList<>();
        for (TestTotals totals : directions.values()) {
            T value = part.apply(totals);
            cells.add(value == null ? NONE : words.apply(value));
        }
        if (!cells.stream().allMatch(NONE::equals)) {
            cells.addFirst(name);
            rows.add(cells);
        }
    }

    private List<String> headings() {
        return Stream.concat(Stream.of(""), directions.keySet().stream()).toList();
    }

    private List<List<String>> takeRows() {
        List<List<String>> taken = List.copyOf(rows);
        rows.clear();
        return taken;
    }

    private void latencies() {
        histogram(_ -> "Round-trip time", TestTotals::rttUs);
        histogram(TestTables::delayName, TestTotals::oneWayDelayUs);
        histogram(_ -> "Gap error", TestTotals::gapErrorUs);
        histogram(
                _ -> "Gap error on arrival",
                end -> end.arrival() == null ? null : end.arrival().gapErrorUs());
        histogram(_ -> "Lag behind schedule", TestTotals::pacingErrorUs);
        page.result("Latency", LatencyViews.HEADINGS, takeRows());
    }

    private void histogram(Function<TestTotals, String> names, Function<TestTotals, @Nullable LatencySummary> part) {
        Map<String, List<ChartLine>> charts = new LinkedHashMap<>();
        directions.forEach((direction, totals) -> {
            LatencySummary latency = part.apply(totals);
            if (latency != null && latency.count() > 0) {
                String name = names.apply(totals);
                List<ChartLine> curves = charts.computeIfAbsent(name, _ -> new ArrayList<>());
                curves.add(LatencyViews.curve(direction.isEmpty() ? name : direction, 2 * curves.size(), latency));
                rows.add(LatencyViews.row(
                        direction.isEmpty() ? name : name + ", " + direction.toLowerCase(Locale.ROOT), latency));
            }
        });
        charts.forEach(page::byPercentile);
    }

    private void streams(TestTotals end) {
        List<List<String>> streams = end.streams().stream()
                .map(StreamTotals::udp)
                .map(sum -> List.of(
                        count(sum.socket()) + (sum.sender() ? ", sent" : ", received"),
                        rate(sum.bitsPerSecond()),
                        count(sum.packets()),
                        percent(orNaN(sum.lostPercent()))))
                .toList();
        if (streams.size() > directions.size()) {
            page.result("Streams", List.of("", "Rate", "Packets", "Lost"), streams);
        }
    }

    private void counters(TestTotals end) {
        for (String key : end.counters().keySet()) {
            row(counterName(key), totals -> totals.counters().get(key), value -> {
                if (value instanceof Number number) {
                    return key.endsWith("_seconds") ? microseconds(1e6 * number.doubleValue()) : count(number);
                }
                return PageFormat.plain(value);
            });
        }
        page.table("Counters", directions.size() == 1 ? List.of() : headings(), takeRows());
    }

    /** A later release may have counters that this one has no words for. */
    private static String counterName(String key) {
        return switch (key) {
            case "stalls" -> "Times that the sender fell behind";
            case "too_late" -> "Arrived too late, counted as lost";
            case "skipped_seconds" -> "Sending time skipped";
            default ->
                PageFormat.capitalised(Stream.of(AnomalyCounter.values())
                        .filter(each -> each.key.equals(key))
                        .map(each -> each.phrase)
                        .findFirst()
                        .orElse(key.replace('_', ' ')));
        };
    }
}
