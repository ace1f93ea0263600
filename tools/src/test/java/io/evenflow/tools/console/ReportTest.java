package io.evenflow.tools.console;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.Engine;
import io.evenflow.Flow;
import io.evenflow.flow.CongestionControl;
import io.evenflow.flow.Counter;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.FlowStats;
import io.evenflow.flow.Gauge;
import io.evenflow.flow.Latency;
import io.evenflow.tfrc.core.stats.Measurements;
import io.evenflow.tfrc.core.stats.PagedHistogram.Precision;
import io.evenflow.tools.result.json.ResultJson;
import io.evenflow.tools.result.model.TestResult;
import io.evenflow.tools.result.model.TestResult.TestInterval;
import io.evenflow.tools.result.text.TextStyle;
import io.evenflow.tools.tester.measure.TestOutcome;
import io.evenflow.tools.tester.measure.TestReport;
import io.evenflow.tools.tester.measure.TestResults;
import io.evenflow.tools.tester.measure.TestRole;
import io.evenflow.tools.tester.measure.TestSetup;
import io.evenflow.tools.tester.measure.TestStats;
import io.evenflow.tools.tester.measure.TestStreams;
import io.evenflow.tools.testing.ParsedJson;
import io.evenflow.tools.testing.ResultSchema;
import io.evenflow.tools.testing.StubFlow;
import java.io.IOException;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.LongFunction;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ReportTest {
    private final StringWriter out = new StringWriter();
    private final Measurements sender = new Measurements();
    private final Measurements receiver = new Measurements(Precision.THREE_DIGITS);

    private FlowSettings settings = FlowSettings.defaults();

    private TestStats stats(boolean sends, TestStats.Period period) {
        FlowStats sent = sender.snapshot(0);
        FlowStats received = receiver.snapshot(0);
        TestStats.StreamEnds ends = new TestStats.StreamEnds(sends ? sent : received, sends ? received : sent);
        return new TestStats(new TestRole(Engine.protocols().getFirst(), true, sends), period, List.of(ends), null);
    }

    private TestOutcome result() {
        TestStats stats = stats(true, TestStats.Period.FINAL);
        List<Flow> flows = List.of(new StubFlow(settings).flow());
        TestSetup setup = new TestSetup(new TestStreams(stats.role(), flows), Instant.EPOCH, Duration.ZERO, List.of());
        return new TestOutcome(setup.describe(), stats, null);
    }

    @Test
    void totalsLeaveOutTheOmittedPeriodAndUseTheLongerTime() throws IOException {
        sender.set(Counter.PACKETS_SENT, 1100);
        sender.set(Counter.PACKETS_OMITTED, 100);
        sender.set(Counter.MEASURED_NS, 2_000_000_000);
        receiver.set(Counter.PACKETS_RECEIVED, 1040);
        receiver.set(Counter.PACKETS_OMITTED, 50);
        receiver.set(Counter.BYTES_RECEIVED, 1_040_000);
        receiver.set(Counter.BYTES_OMITTED, 50_000);
        receiver.set(Counter.MEASURED_NS, 1_000_000_000);
        new TextReport(new PrintWriter(out), "", TextStyle.PLAIN).end(result());
        assertTrue(out.toString().contains("3.960 Mbit/s: 990 packets"), out.toString());
        assertTrue(out.toString().contains("10 of 1000 packets (1%)"), out.toString());
    }

    @ParameterizedTest
    @CsvSource({
        "50, 50, 0, 0, 0, 0, ''", "49, 26, 0, 0, 0, 0, its socket dropped", "49, 0, 26, 0, 0, 0, reorders",
        "49, 0, 0, 1, 0, 0, own firewall", "0, 0, 0, 0, 0, 0, so a firewall may drop the data",
                "49, 25, 0, 0, 26, 0, nothing arrived for",
        "49, 0, 0, 0, 25, 20000000, behind a queue of 20.0", "49, 0, 0, 0, 25, 20000, no queue built up"
    })
    void theLossOfMostPacketsGetsOnlyTheCauseThatTheFiguresSupport(
            long received, long socketDrops, long tooLate, long filtered, long longestRun, long queueNs, String cause) {
        sender.set(Counter.PACKETS_SENT, 100);
        sender.set(Counter.SENDS_FILTERED, filtered);
        receiver.set(Gauge.LONGEST_LOSS_RUN, longestRun);
        receiver.set(Gauge.LONGEST_GAP_NS, 1e9);
        receiver.record(Latency.ONE_WAY_DELAY, 0, 1);
        receiver.record(Latency.ONE_WAY_DELAY, queueNs, 48);
        receiver.set(Counter.PACKETS_RECEIVED, received);
        receiver.set(Counter.SOCKET_DROPS, socketDrops);
        receiver.set(Counter.PACKETS_TOO_LATE, tooLate);
        new TextReport(new PrintWriter(out), "", TextStyle.PLAIN).end(result());
        List<String> lines =
                out.toString().lines().filter(line -> line.startsWith("Likely")).toList();
        assertEquals(cause.isEmpty() ? 0 : 1, lines.size(), out.toString());
        assertTrue(lines.stream().allMatch(line -> line.contains(cause)), out.toString());
    }

    @Test
    void theLineRateAndALoadThatWasNotOfferedAreShown() {
        sender.addPackets(Counter.PACKETS_SENT, 10_000, Counter.BYTES_SENT, 14_000_000);
        sender.set(Counter.MEASURED_NS, 1_000_000_000);
        sender.set(Counter.SKIPPED_NS, 440_000_000);
        settings = settings.withCongestionControl(CongestionControl.NONE).withMaxBitsPerSecond(200_000_000);
        new TextReport(new PrintWriter(out), "", TextStyle.PLAIN).end(result());
        // Over IPv6 each datagram of 1400 bytes takes 8 + 40 + 18 + 20 more.
        assertTrue(out.toString().contains("Line rate 118.9 Mbit/s sent"), out.toString());
        assertTrue(
                out.toString()
                        .contains("only 112.0 Mbit/s of the 200.0 Mbit/s asked for was offered: the sender lacked CPU"),
                out.toString());
    }

    @Test
    void aLongTestOfNoPacketsKeepsEveryIntervalAndHasNoNaN() throws IOException {
        TestReport report = new JsonReport(result -> ResultJson.print(result, new PrintWriter(out)), null);
        for (long i = 0; i < 1000; i++) {
            TestResults.TimeSpan span = new TestResults.TimeSpan(i * 1_000_000_000, i * 1_000_000_000, false);
            TestStats stats = stats(false, TestStats.Period.INTERVAL);
            report.interval(TestResults.interval(stats, _ -> span), stats);
        }
        report.end(result());
        ParsedJson json = ResultSchema.check(out.toString());
        assertEquals(999, json.number("/intervals/999/sum/start"));
        assertEquals(0, json.number("/end/sum_received/bits_per_second"));
        assertEquals(0, json.number("/end/sum/lost_percent"));
        assertEquals("::1", json.text("/start/connecting_to/host"));
    }

    @Test
    @Tag("slow")
    void withNoTemporaryFolderIntervalsStayInMemoryUpToABoundAndMoveOnceThereIsOne(@TempDir Path parent)
            throws IOException {
        Path folder = parent.resolve("absent");
        List<Double> starts = new ArrayList<>();
        TestReport report = new JsonReport(
                result -> ((TestResult) result)
                        .intervals()
                        .forEach(each -> starts.add(each.sum().start())),
                null,
                folder);
        TestStats stats = stats(true, TestStats.Period.INTERVAL);
        LongFunction<TestInterval> second = i -> {
            TestResults.TimeSpan span = new TestResults.TimeSpan(i * 1_000_000_000, (i + 1) * 1_000_000_000, false);
            return TestResults.interval(stats, _ -> span);
        };
        int count = 0;
        long chars = 0;
        for (; report.overflow().isEmpty() && chars < 17 << 20; count++) {
            report.interval(second.apply(count), stats);
            chars += ResultJson.line(second.apply(count)).length();
        }
        assertEquals(16 << 20, (double) chars, 1 << 20);
        assertEquals(
                Optional.of("no room for more intervals, in memory or in " + folder + " (no such file or folder)"),
                report.overflow());
        Files.createDirectory(folder);
        report.interval(second.apply(count), stats);
        assertEquals(Optional.empty(), report.overflow());
        assertEquals(0, folder.toFile().list().length, "a process that is killed would leave the file behind");
        report.end(result());
        assertEquals(IntStream.rangeClosed(0, count).asDoubleStream().boxed().toList(), starts);
    }

    @Test
    void aSignalDoesNotLoseTheIntervalsThatMovedToAFile() throws IOException {
        TestReport report = new JsonReport(result -> ResultJson.print(result, new PrintWriter(out)), null);
        TestResults.TimeSpan span = new TestResults.TimeSpan(0, 1, false);
        TestStats stats = stats(true, TestStats.Period.INTERVAL);
        for (int i = 0; i < 100; i++) {
            report.interval(TestResults.interval(stats, _ -> span), stats);
        }
        Thread.currentThread().interrupt();
        try {
            report.end(result());
        } finally {
            Thread.interrupted();
        }
        assertEquals("0.000000001", ResultSchema.check(out.toString()).text("/intervals/99/sum/end"));
    }
}
