package io.evenflow.tools.result.html;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.tools.testing.ReportPages;
import io.evenflow.tools.testing.ResultSchema;
import io.evenflow.tools.testing.TestProcess;
import java.io.IOException;
import java.net.DatagramSocket;
import java.net.InetAddress;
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

/** What a page must show for a circuit to be signed off with it. */
class CertificateTest {
    @TempDir
    Path folder;

    private String page(String result) throws IOException {
        return Files.readString(ReportPages.of(folder, result));
    }

    @ParameterizedTest
    @CsvSource({
        "bidir.json,<td>Line rate received",
        "bidir.json,The load from the server fell short",
        "bidir.json,<td>Runs of lost packets",
        "bidir.json,<td>46 received",
        "bidir.json,<td>Payloads damaged</td>",
        "bidir.json,<td>Marked by ECN",
        "bidir.json,FAIL: 2 of 11",
        "bidir.json,p50 from the server",
        "ping.json,PASS: 1 of 1",
        "ping.json,Lost on the way back",
        "search.json,at least 19.60 Mbit/s"
    })
    void showsBothAddressesTheTimeAndTheFigures(String fixture, String expected) throws IOException {
        String result = ReportPages.fixture(fixture);
        String page = page(result);
        for (String text : List.of(
                expected,
                "<strong>10.77.1.2<",
                "<strong>10.77.2.2:",
                "<th>Least</th><th>Mean</th>",
                ResultSchema.check(result).text("/start/timestamp/time"))) {
            assertTrue(page.contains(text), text);
        }
    }

    @Test
    void anOldResultOfBothDirectionsHasBothDelays() throws IOException {
        String page = page(ReportPages.fixture("bidir-0.2.0.json"));
        assertTrue(page.contains("<td>One-way delay, client to server<")
                && page.contains("<td>One-way delay, server to client<"));
    }

    @Test
    void anOldResultShowsOnlyTheDigitsAndPercentilesThatItsSamplesSupport() throws IOException {
        // Its 21 round trips have a least of 156, a median of 7110.655 and a p90 of 562036.735 microseconds.
        assertTrue(page(ReportPages.fixture("streams.json"))
                .contains("<td>21</td><td>155.6 µs</td><td>7.11 ms</td><td>562 ms</td><td>–</td><td>–</td>"));
    }

    @ParameterizedTest
    @CsvSource(
            delimiter = '|',
            value = {
                "\"cpu\":null|\"cpus\":[3,5]|CPU</td><td>3, 5",
                "\"cpu\":null|\"cpu\":null|CPU</td><td>not pinned",
                "\"gso\":true|\"gso\":false|(GSO)</td><td>off",
                "\"tos\":184|\"tos\":40|DSCP sent</td><td>10"
            })
    void eachSettingIsShownOnce(String from, String to, String expected) throws IOException {
        String page = page(ReportPages.fixture("bidir.json").replace(from, to));
        assertTrue(page.contains(expected + "<"), expected);
        List<String> names = page.substring(page.indexOf("<h2>Settings"))
                .split("</table>", 2)[0]
                .lines()
                .map(row -> row.split("</td>", 2)[0])
                .toList();
        assertEquals(names.stream().distinct().toList(), names);
    }

    @ParameterizedTest
    @ValueSource(strings = {"bidir.json", "ping.json", "search.json"})
    void everyStringOfAResultStaysText(String fixture) throws IOException {
        String page = page(ReportPages.fixture(fixture).replaceAll("(\":\"[^\"]*)\"", "$1\\\\\"'><img>\""));
        assertTrue(page.contains("&lt;img&gt;"));
        assertFalse(page.contains("<img"));
    }

    @ParameterizedTest
    @CsvSource({"-J,lost>=0,0,pass", "-J,lost>20,3,fail", "--json-stream,lost>20,3,fail", "-V,lost>20,3,fail"})
    @Tag("slow")
    void aTestGivesItsVerdictInEveryForm(String format, String expectation, int status, String verdict)
            throws Exception {
        Path live = folder.resolve("live.html");
        try (TestProcess run = TestProcess.evenflow(
                "demo --cc none -b 0 -k 20 " + format + " --expect " + expectation + " --html " + live)) {
            assertEquals(status, run.status(), run.err());
            String overall = verdict.toUpperCase(Locale.ROOT) + ": ";
            assertTrue(Files.readString(live).contains("<h2>" + overall));
            if (format.equals("-V")) {
                assertTrue(run.out().contains("\n" + overall), run.out());
                return;
            }
            for (String document :
                    format.equals("-J") ? List.of(run.out()) : run.out().lines().toList()) {
                ResultSchema.check(document);
            }
            assertEquals(Files.readString(live), page(run.out()));
        }
    }

    @Test
    @Tag("slow")
    void aPingThatFailsKeepsStatus1AndWritesItsPage() throws Exception {
        Path live = folder.resolve("live.html");
        try (DatagramSocket silent = new DatagramSocket(0, InetAddress.getLoopbackAddress());
                TestProcess run = TestProcess.evenflow("ping 127.0.0.1 -k 2 --timeout 0.1 -J --expect loss<1% --html "
                        + live + " -p " + silent.getLocalPort())) {
            assertEquals(100, run.result(1).number("/sign_off/expectations/0/measured"));
            assertEquals(Files.readString(live), page(run.out()));
        }
    }
}
