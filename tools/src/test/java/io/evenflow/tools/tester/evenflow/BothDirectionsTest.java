package io.evenflow.tools.tester.evenflow;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.tools.testing.InProcessRun;
import io.evenflow.tools.testing.ParsedJson;
import io.evenflow.tools.testing.TestProcess;
import java.io.IOException;
import java.net.BindException;
import java.net.DatagramSocket;
import java.net.InetAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The flags that the native test shares with iperf3. */
@Tag("slow")
class BothDirectionsTest {
    @TempDir
    Path folder;

    private static int freePorts(int count) throws IOException {
        // Below the kernel's own range, so that no other socket takes one meanwhile.
        for (int first = 21_000; ; first += count) {
            List<DatagramSocket> held = new ArrayList<>();
            try {
                while (held.size() < count) {
                    held.add(new DatagramSocket(first + held.size(), InetAddress.getLoopbackAddress()));
                }
                return first;
            } catch (BindException e) {
                assertTrue(first < 22_000);
            } finally {
                held.forEach(DatagramSocket::close);
            }
        }
    }

    @ParameterizedTest
    @CsvSource({"server, client 127.0.0.1 --connect-timeout 30", "-s, -c 127.0.0.1 -u"})
    void theMostStreamsFitInASmallHeap(String serve, String connect) throws Exception {
        Path page = folder.resolve("a.html");
        String flags = " -P 128 --bidir -b 500K -t 2 -i 0.1 -J --html " + page + " -p ";
        try (TestProcess server = TestProcess.quickEvenflow(serve + " -B 127.0.0.1 -p 0");
                TestProcess client = TestProcess.quickEvenflow(
                        connect + flags + server.await("istening on (?:\\S*:)?(\\d+) "),
                        "env",
                        "_JAVA_OPTIONS=-Xms64m -Xmn8m -Xmx64m")) {
            assertEquals(0, client.status(), client.err());
            assertTrue(ParsedJson.parse(client.out()).number("/end/streams/255/udp/packets") > 0);
            assertTrue(Files.readString(page).contains("</html>"));
        }
    }

    @Test
    void eachDirectionHasItsOwnFiguresAtBothEnds() throws Exception {
        int first = freePorts(4);
        Path page = folder.resolve("a.html");
        Path log = folder.resolve("a.hlog");
        try (TestProcess server = TestProcess.evenflow("server -1 -J -B 127.0.0.1 -p 0");
                TestProcess client = TestProcess.evenflow(
                        "client 127.0.0.1 -J --bidir -P 2 -b 2M -k 200 -i 0.2 --get-server-output --cport " + first
                                + " --html " + page + " --hlog " + log + " -p " + server.port())) {
            ParsedJson own = client.result(0);
            for (ParsedJson result : List.of(own, server.result(0))) {
                assertEquals(1, result.number("/start/test_start/bidir"));
                assertEquals(200, result.number("/end/sum_received/packets"));
                assertEquals(200, result.number("/end/sum_received_bidir_reverse/packets"));
                assertEquals(200, result.sum("/intervals/\\d+/sum_bidir_reverse/packets"));
                assertEquals(400, result.sum("/end/streams/\\d/udp/packets"));
                assertEquals("kernel", result.text("/end/bidir_reverse/arrival/clock"));
                assertTrue(result.number("/end/cpu_utilization_percent/host_total") > 0);
                assertTrue(result.number("/end/cpu_utilization_percent/remote_total") > 0);
            }
            assertEquals("true", own.text("/end/sum/sender"));
            assertEquals("false", own.text("/end/sum_bidir_reverse/sender"));
            assertEquals(first + 3, own.number("/start/connected/3/local_port"));
            assertTrue(own.text("/server_output_text")
                    .matches("(?s).*\\nRX .*Received .* 200 packets.*Sent .* 200 packets.*"));
            assertTrue(Files.readString(page).contains("Received from the server"));
            assertTrue(Files.readString(log).contains("Tag=one_way_delay_reverse"));
        }
    }

    @Test
    void theLogFileGetsATableOf80ColumnsInTheChosenUnit() throws Exception {
        Path log = Files.writeString(folder.resolve("a.log"), "earlier\n");
        InProcessRun run =
                InProcessRun.evenflow(("demo --bidir -b 2M -t 0.4 -O 0.2 -i 0.2 -f k --logfile " + log).split(" "));
        List<String> lines = Files.readAllLines(log);
        List<String> table = lines.subList(2, lines.indexOf(""));

        assertEquals(new InProcessRun(0, "", run.err()), run);
        assertEquals("earlier", lines.getFirst());
        assertTrue(table.size() >= 5 && table.get(1).matches("TX +\\(omitted\\) +[\\d.]+ kbit/s.*"), table.toString());
        assertEquals(
                List.of(), table.stream().filter(line -> line.length() > 80).toList());
    }
}
