package io.evenflow.tools.tester.search;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.tools.testing.ParsedJson;
import io.evenflow.tools.testing.TestNetwork;
import io.evenflow.tools.testing.TestProcess;
import java.util.List;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Real searches. A slow host finds a lower rate, so only counts and upper bounds are checked. */
@Tag("slow")
class SearchCommandTest {
    private static TestProcess search(String flags, TestProcess server) throws Exception {
        return TestProcess.quickEvenflow("search 127.0.0.1 " + flags + " -p " + server.port());
    }

    @Test
    void searchesEachWayAndReportsWhatItHasOnCtrlC() throws Exception {
        try (TestProcess server = TestProcess.quickEvenflow("server -B 127.0.0.1 -p 0 --allow-no-cc");
                TestProcess reverse = search("-J -R -T lab --frame-sizes 64,imix -b 100k -t 0.1", server)) {
            ParsedJson result = reverse.result(0);
            assertEquals(64, result.number("/results/0/frame_bytes"));
            assertEquals(361.833, result.number("/results/1/frame_bytes"));
            assertEquals("127.0.0.1", result.text("/start/local_host"));
            assertEquals(0, result.sum("/results/\\d/trials/\\d+/lost_packets"));
            assertTrue(result.number("/results/0/line_bits_per_second") <= 100_000);
            try (TestProcess forward = search("--frame-sizes 64 -b 100k -t 600", server)) {
                forward.await("(64 +1 +0.2)");
                forward.signal("TERM");
                assertEquals(1, forward.status());
                assertTrue(forward.out().contains("unfinished"), forward.out());
            }
        }
    }

    @ParameterizedTest
    @CsvSource({"-i 0,--allow-no-cc", "-1 --allow-no-cc,without -1"})
    void saysWhatTheServerLacks(String serverFlags, String advice) throws Exception {
        try (TestProcess server = TestProcess.quickEvenflow("server -B 127.0.0.1 -p 0 " + serverFlags);
                TestProcess client = search("-J", server)) {
            String error = client.result(1).text("/error");
            assertTrue(error.contains(advice), error);
        }
    }

    @Test
    void refusesAFrameBeyondTheMtuAtEitherEnd() throws Exception {
        try (TestNetwork network = new TestNetwork("ip", "--direct");
                TestProcess server = network.server("--allow-no-cc")) {
            for (String direction : List.of("-4", "-R")) {
                try (TestProcess client = network.evenflow(
                        "a", "search 10.77.2.2 --frame-sizes 64,1519 " + direction + " -p " + server.port())) {
                    assertEquals(2, client.status(), client.err());
                    assertTrue(client.err().contains("use 1518 or fewer"), client.err());
                }
            }
        }
    }
}
