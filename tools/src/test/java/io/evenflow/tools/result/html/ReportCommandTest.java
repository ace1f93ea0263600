package io.evenflow.tools.result.html;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.tools.testing.InProcessRun;
import io.evenflow.tools.testing.ParsedJson;
import io.evenflow.tools.testing.ReportPages;
import io.evenflow.tools.testing.SimRuns;
import io.evenflow.tools.testing.TestProcess;
import java.io.IOException;
import java.io.Writer;
import java.nio.charset.Charset;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class ReportCommandTest {
    private static final String START = "{\"event\":\"start\",\"data\":{\"version\":\"evenflow 0.1.0\"}}\n";

    @TempDir
    Path folder;

    private String page(String result) throws IOException {
        return Files.readString(ReportPages.of(folder, result));
    }

    private static String interval(int start, int rate, boolean omitted) {
        return "{\"event\":\"interval\",\"data\":{\"sum\":{\"start\":" + start + ",\"end\":" + (start + 1)
                + ",\"bits_per_second\":" + rate + ",\"sender\":true,\"omitted\":" + omitted + "}}}\n";
    }

    private void assertRefused(String result, String reason) throws IOException {
        InProcessRun run = ReportPages.report(
                Files.writeString(folder.resolve("bad.json"), result).toString());
        assertEquals(1, run.status());
        assertEquals(1, run.err().lines().count(), run.err());
        assertTrue(run.err().contains(reason), run.err());
        assertFalse(Files.exists(folder.resolve("bad.html")));
    }

    @Test
    void aSavedTestShowsItsPacketCount() throws IOException {
        String result = ReportPages.fixture("test.json");
        long packets = (long) ParsedJson.parse(result).number("/end/sum_received/packets");
        assertTrue(page(result).contains(String.format(Locale.US, "%,d packets", packets)));
    }

    @ParameterizedTest
    @CsvSource(
            delimiter = '|',
            value = {
                "test.json|packets|<p>– packets in",
                "simulation.json|packets|<p>– packets offered",
                "simulation.json|queue_drops|<p>– by the queue",
                "simulation.json|queue_packets|queue of – ",
                "simulation.json|bits_per_second|<td>TFRC 1</td><td>–</td>"
            })
    void anIntegerThatTheFileLacksIsADash(String fixture, String key, String expected) throws IOException {
        String result = ReportPages.fixture(fixture);
        assertFalse(page(result).contains(expected));
        String damaged = page(result.replace('"' + key + '"', "\"other\""));
        assertTrue(damaged.contains(expected));
        assertFalse(damaged.contains("No packet arrived."));
    }

    @ParameterizedTest
    @CsvSource({"native,false", "dccp,true"})
    void aSimulationsHeadingsNameAnyWireButTheDefault(String wire, boolean named) throws IOException {
        String result = SimRuns.run("-t 1 -J --wire " + wire).out();
        assertEquals(wire, ParsedJson.parse(result).text("/scenario/wire"));
        assertEquals(named, page(result).contains(" · wire " + wire));
        assertEquals(named, page(result).contains("<td>wire</td>"));
        assertEquals(named, SimRuns.run("-t 1 --wire " + wire).out().contains(", wire " + wire));
    }

    @Test
    void aSavedTestOfTwoStreamsShowsItsTitle() throws IOException {
        assertTrue(Files.readString(ReportPages.of(folder, ReportPages.fixture("streams.json")))
                .contains("lab7"));
    }

    @Test
    void aSimulationWritesThePageThatItsSavedResultGives() throws IOException {
        Path direct = folder.resolve("direct.html");
        InProcessRun run = SimRuns.run("smoothness -t 3 -J --html " + direct);
        assertEquals(page(run.out()), Files.readString(direct));
    }

    @Test
    void aSimulationKeepsItsResultIfThePageCannotBeWritten() throws IOException {
        InProcessRun run = SimRuns.run("-t 1 -J --html " + folder.resolve("absent/page.html"));
        assertEquals(1, run.status());
        assertEquals(1, ParsedJson.parse(run.out()).number("/scenario/duration"));
        assertTrue(run.err().contains("no such file or folder"), run.err());
    }

    @ParameterizedTest
    @ValueSource(strings = {"UTF-8", "UTF-16LE", "UTF-16BE", "UTF-32LE"})
    void aByteOrderMarkAndCrLfChangeNothing(String charset) throws IOException {
        String result = ReportPages.fixture("test.json");
        byte[] saved = ("\uFEFF" + result.replace("\n", "\r\n")).getBytes(Charset.forName(charset));
        assertEquals(page(result), Files.readString(ReportPages.of(folder, saved)));
    }

    @Test
    void theOmittedPeriodComesBeforeZero() throws IOException {
        String page = page(START + interval(0, 5, true) + interval(1, 6, true) + interval(0, 7, false));
        assertTrue(page.contains("[[-1.0,5.0],[0.0,6.0],[1.0,7.0]]"));
    }

    @Test
    void aStreamCutInMidLineKeepsItsIntervalsAndSaysSo() throws IOException {
        String last = interval(1, 6, false).strip();
        for (int length = 1; length < last.length(); length++) {
            String page = page(START + interval(0, 5, false) + last.substring(0, length));
            assertTrue(page.contains("[[1.0,5.0]]") && page.contains("stops in the middle of line 3"), "at " + length);
        }
    }

    @Test
    void theOtherEndAndASavedCurveAreCharted() throws IOException {
        String page = page(START + """
                {"event":"interval","data":{"sum":{"start":0,"end":1,"bits_per_second":50,"sender":true},
                 "sum_received":{"bits_per_second":40,"lost_percent":20}}}
                {"event":"end","data":{"rtt_us":{"count":1000,"curve":[[0,3],[90,4],[99,5],[100,6]]}}}
                """);
        for (String points :
                List.of("[[1.0,50.0]]", "[[1.0,40.0]]", "[[1.0,20.0]]", "[[0.0,3.0],[1.0,4.0],[2.0,5.0],[3.0,6.0]]")) {
            assertTrue(page.contains(points), points);
        }
    }

    @Test
    void aFailureBeforeTheStartIsShown() throws IOException {
        assertTrue(page("""
                {"format_version":1,"start":{"version":"evenflow 0.1.0"},"intervals":[],"end":{},"error":"refused"}
                """).contains("The test did not finish: refused"));
    }

    @Test
    void aStreamThatFailedBeforeItsStartIsShown() throws IOException {
        assertTrue(page("""
                {"event":"error","title":"Lab","data":"refused"}
                {"event":"end","title":"Lab","data":{}}
                """).contains("The test did not finish: refused"));
    }

    @Test
    void aResultWithNoPacketsSaysSo() throws IOException {
        String zeroed = ReportPages.fixture("test.json")
                .replaceAll("(\"(packets|bytes|bits_per_second|count)\": ?)[\\d.]+", "$10");
        String page = page(zeroed);
        assertTrue(page.contains("No packet arrived."));
        assertFalse(page.contains("by percentile"));
    }

    @Test
    @Tag("slow")
    void aLongRunFitsASmallHeapAndKeepsItsMean() throws Exception {
        Path result = folder.resolve("long.json");
        try (Writer out = Files.newBufferedWriter(result)) {
            out.write(START);
            for (int i = 0; i < 2048 * 128; i++) {
                out.write(interval(i, i % 2 == 0 ? 100 : 300, false));
            }
        }
        try (TestProcess run =
                TestProcess.evenflow("report " + result, "env", "_JAVA_OPTIONS=-Xms24m -Xmn8m -Xmx24m")) {
            assertEquals(0, run.status(), run.err());
        }
        String page = Files.readString(folder.resolve("long.html"));
        assertTrue(page.contains("[[128.0,200.0],[256.0,200.0],") && page.contains("mean of 128 intervals"));
    }

    @Test
    void whatIsNotOneResultOfOursIsRefusedInALine() throws IOException {
        String result = ReportPages.fixture("test.json");
        assertRefused("", "it is empty");
        assertRefused("Sending to somewhere", "line 1 is not JSON");
        assertRefused("[1]", "not a result of evenflow");
        assertRefused(
                "{\"start\":{\"version\":\"iperf 3.12\"},\"intervals\":[],\"end\":{}}", "not a result of evenflow");
        assertRefused("{\"format_version\":2,\"intervals\":[3]}", "format_version is 2");
        assertRefused(result.substring(0, result.length() / 2), "stops in the middle");
        assertRefused(result + result, "more than one result");
        assertRefused(START + START, "more than one result");
        assertRefused(START + interval(1, 5, false) + interval(1, 5, false), "out of order");
        assertRefused("{\"a\":1e999}", "out of range");
        assertRefused("{\"a\":{\"b\":1,\"c\":2,\"d\":1e999}}", "out of range");
        assertRefused(
                result.replace("\"count\": 1985", "\"count\": \"1985\""), "/end/rtt_us/count is of the wrong type");
        assertRefused(START + "{\"event\":\"interval\",\"data\":{}}", "an interval has no start or end");
        assertRefused("{\"a\":" + "[".repeat(100), "too deep");
        assertRefused("{\"a\":[" + "{},".repeat(1_000_000) + "{}]}", "more than any result");
    }

    @Test
    void theResultIsNeverOverwritten() throws IOException {
        Path result = Files.writeString(folder.resolve("result.json"), START);
        Path link = Files.createSymbolicLink(folder.resolve("result.html"), result);
        assertEquals(1, ReportPages.report(result.toString()).status());
        assertEquals(
                1,
                ReportPages.report(link.toString(), "--html", result.toString()).status());
        assertEquals(START, Files.readString(result));
    }

    @Test
    void aMulticastSendersPageNamesTheReceiverThatLimitedIt() throws IOException {
        String end = "{\"event\":\"end\",\"data\":{\"limiting_receiver\":{\"host\":\"fd77::3\",\"port\":4000}}}\n";
        assertTrue(page(START + interval(0, 5, false) + end).contains("[fd77::3]:4000 limited the rate"));
    }
}
