package io.evenflow.tools.console;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.evenflow.tools.testing.ParsedJson;
import io.evenflow.tools.testing.Ports;
import io.evenflow.tools.testing.ReportPages;
import io.evenflow.tools.testing.TestProcess;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.Collectors;
import org.HdrHistogram.Histogram;
import org.HdrHistogram.HistogramLogReader;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

@Tag("slow")
class ResultsTest {
    private static final String SCRIPT = "[.end.sum_received | .bytes, .bits_per_second, .lost_percent, .jitter_ms]"
            + " + [.intervals[].sum | .start, .end, .seconds, .bytes, .bits_per_second, .packets]"
            + " | length > 4 and all(type == \"number\")";

    @TempDir
    Path folder;

    @Test
    void theHistogramLogAddsUpToTheSummaryAndThePageIsWritten() throws Exception {
        Path log = folder.resolve("a.hlog");
        Path page = folder.resolve("a.html");
        try (TestProcess run = TestProcess.evenflow(
                "demo -J -R -P 2 -b 50M -t 1 -O 0.3 -i 0.25 -T lab7 --hlog " + log + " --html " + page)) {
            ParsedJson result = run.result(0);
            Map<String, Histogram> sums = new HashMap<>();
            try (HistogramLogReader reader = new HistogramLogReader(log.toFile())) {
                while (reader.nextIntervalHistogram() instanceof Histogram line) {
                    sums.computeIfAbsent(line.getTag(), tag -> new Histogram(line))
                            .add(line);
                }
            }
            // A receiver measures spacing only while the sender's rate is steady, which on a busy host it may never be.
            sums.remove("arrival_gap_error");
            assertEquals(Set.of("pacing_error", "gap_error", "rtt", "one_way_delay"), sums.keySet());
            sums.forEach((tag, sum) -> {
                String key = "/end/" + tag + "_us/";
                assertEquals(result.number(key + "count"), (double) sum.getTotalCount());
                assertEquals(
                        sum.getValueAtPercentile(50) / 1e3,
                        result.number(key + "p50"),
                        sum.getValueAtPercentile(50) * 2e-6);
                assertEquals(sum.getMaxValue() / 1e3, result.number(key + "max"), sum.getMaxValue() * 2e-6);
                assertEquals(3, sum.getNumberOfSignificantValueDigits());
            });
            assertEquals("lab7", result.text("/title"));
            assertTrue(Files.readString(page).contains("lab7"));
        }
    }

    @Test
    void aResultAndALogStillHaveAllThatThoseOfTheFirstReleaseHad() throws Exception {
        Path log = folder.resolve("a.hlog");
        try (TestProcess run =
                TestProcess.evenflow("demo -J -R -P 2 -b 50M -t 1 -O 0.3 -i 0.25 -T lab7 --hlog " + log)) {
            Set<String> missing = keys(ParsedJson.parse(ReportPages.fixture("streams.json")));
            missing.removeAll(keys(run.result(0)));
            // These depend on how many samples there are.
            missing.removeIf(key -> key.matches(".*_us/(p\\d+|max)"));
            assertEquals(Set.of(), missing);
            Set<String> missingLines = kindsOfLine(ReportPages.fixture("streams.hlog"));
            missingLines.removeAll(kindsOfLine(Files.readString(log)));
            assertEquals(Set.of(), missingLines);
        }
    }

    private static Set<String> keys(ParsedJson result) {
        return result.values().keySet().stream()
                .map(pointer -> pointer.replaceAll("/\\d+", "/N"))
                .collect(Collectors.toCollection(TreeSet::new));
    }

    /** Leaves the format's version, the legend, the tags and the kind of histogram, without times or samples. */
    private static Set<String> kindsOfLine(String log) {
        return log.lines()
                .map(line -> line.replaceAll("(?<=Time): .*|,[\\d.]+(?=,)|(?<=,HISTF).*", ""))
                .collect(Collectors.toCollection(TreeSet::new));
    }

    @Test
    void aClientStartedWithItsServerSharesOutBytesAndCountsEachPacketOnce() throws Exception {
        String ends = " -J --key-file " + Files.writeString(folder.resolve("key"), "0123456789abcdef0123456789abcdef\n")
                + " -p " + Ports.free();
        try (TestProcess server = TestProcess.evenflow("server -1 -B 127.0.0.1" + ends);
                TestProcess client = TestProcess.evenflow(
                        "client 127.0.0.1 -u -4 -B 127.0.0.2 -P 3 -n 2M -b 5M -i 0.25 --dscp AF41" + ends)) {
            ParsedJson result = client.result(0);
            // 2 MiB is 1497.97 packets of 1400 bytes.
            assertEquals(1498, result.number("/end/sum_sent/packets"));
            assertEquals(1498, result.sum("/intervals/\\d+/sum/packets"));
            assertEquals(
                    result.number("/end/sum_received/packets"), result.sum("/intervals/\\d+/sum_received/packets"));
            assertEquals(result.number("/end/rtt_us/count"), result.sum("/intervals/\\d+/rtt_us/count"));
            ParsedJson served = server.result(0);
            assertEquals(3, served.number("/start/test_start/num_streams"));
            assertEquals(0x88, served.number("/start/test_start/tos"));
            assertEquals("127.0.0.2", served.text("/start/accepted_connection/host"));
        }
    }

    @Test
    void oneScriptReadsIperf3sResultAndOurs() throws Exception {
        assumeTrue(
                TestProcess.succeeds("iperf3", "--version") && TestProcess.succeeds("jq", "--version"),
                "needs iperf3 and jq");
        String port = String.valueOf(Ports.free());
        try (TestProcess server =
                new TestProcess(List.of("iperf3", "-s", "-1", "-B", "127.0.0.1", "-p", port, "--forceflush"))) {
            server.await("(listening)");
            try (TestProcess theirs =
                    new TestProcess(List.of("iperf3", "-c", "127.0.0.1", "-p", port, "-u", "-J", "-t", "1"))) {
                assertScriptReads(theirs);
            }
        }
        try (TestProcess ours = TestProcess.evenflow("demo -u -J -b 1M -t 1")) {
            assertScriptReads(ours);
        }
    }

    private void assertScriptReads(TestProcess run) throws Exception {
        assertEquals(0, run.status(), run.err());
        Path saved = Files.writeString(folder.resolve("result.json"), run.out());
        assertTrue(TestProcess.succeeds("jq", "-e", SCRIPT, saved.toString()), run.out());
    }

    @ParameterizedTest
    @CsvSource({"INT,true", "INT,false", "TERM,false"})
    void aSignalAtEitherEndGivesBothAWholeResult(String signal, boolean atClient) throws Exception {
        // A shell's background job ignores SIGINT, and its children inherit that.
        String[] wrapper = {"env", "--default-signal=INT"};
        try (TestProcess server = TestProcess.evenflow("server -1 -J -B 127.0.0.1 -p 0", wrapper);
                TestProcess client = TestProcess.evenflow(
                        "client 127.0.0.1 --json-stream -R -b 1M -t 50 -i 0.1 -p " + server.port(), wrapper)) {
            client.await("(\"event\":\"interval\")");
            (atClient ? client : server).signal(signal);
            assertEquals(
                    atClient ? "the client ended the test early" : "interrupted",
                    server.result(1).text("/error"));
            assertEquals(1, client.status());
            List<ParsedJson> events = new ArrayList<>();
            for (String line : client.out().lines().toList()) {
                events.add(ParsedJson.parse(line));
            }
            String order = events.stream().map(event -> event.text("/event")).collect(Collectors.joining(" "));
            assertTrue(order.matches("start (interval )+error end"), order);
            assertEquals(
                    atClient ? "interrupted" : "the server ended the test early",
                    events.get(events.size() - 2).text("/data"));
        }
    }

    @Test
    void aFileThatCannotBeWrittenFailsBeforeTheTest() throws Exception {
        try (TestProcess run = TestProcess.evenflow("demo -J -t 1000 --hlog " + folder.resolve("absent/a.hlog"))) {
            assertTrue(run.result(1).text("/error").contains("absent/a.hlog"));
        }
    }
}
