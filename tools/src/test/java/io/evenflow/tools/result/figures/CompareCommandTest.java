package io.evenflow.tools.result.figures;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.tools.testing.InProcessRun;
import io.evenflow.tools.testing.ParsedJson;
import io.evenflow.tools.testing.ResultSchema;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class CompareCommandTest {
    private static final String SAVED = "src/test/resources/results-v1/";

    @TempDir
    Path folder;

    private String events(String name, String host, int rate, double lost, int medianUs) throws IOException {
        return Files.writeString(folder.resolve(name), """
        {"event":"start","data":{"version":"evenflow 0.2.0","connecting_to":{"host":"%s","port":5348},"wire":"native"}}
        {"event":"end","data":{"sum_received":{"bits_per_second":%d,"packets":%s,"lost_packets":%s},
                               "rtt_us":{"count":10,"p50":%d,"p99":50000}}}
        """.formatted(host, rate, 100 - lost, lost, medianUs))
                .toString();
    }

    @Test
    void showsEachChangeAndTheAddressThatDiffers() throws IOException {
        String before = events("a", "10.0.0.1", 8_000_000, 2, 40_000);
        String after = events("b", "10.0.0.2\\u001b[2J", 10_000_000, 1, 30_000);
        String text = InProcessRun.evenflow("compare", before, after).out().replaceAll(" +", " ");
        for (String line : List.of(
                "Server: 10.0.0.1:5348 -> 10.0.0.2",
                "rate 8.000 Mbit/s 10.00 Mbit/s +2 Mbit/s +25%\n",
                "loss 2% 1% -1 points\n",
                "rtt.p50 40.00 ms 30.00 ms -10 ms -25%\n")) {
            assertTrue(text.contains(line), text);
        }
        assertFalse(text.contains("p99") || text.contains("\u001b"), text);
        ParsedJson json = ResultSchema.check(
                InProcessRun.evenflow("compare", "-J", before, after).out());
        assertEquals("rate", json.text("/figures/0/figure"));
        assertEquals(2_000_000, json.number("/figures/0/change"));
        assertEquals(25, json.number("/figures/0/change_percent"));
    }

    @ParameterizedTest
    @CsvSource({
        "test.json,test.json,settings are the same",
        "ping.json,ping.json,loss.reverse",
        "search.json,search.json,throughput.imix",
        "bidir-0.2.0.json,bidir.json,delay.p50.reverse",
        "streams.json,bidir.json,Direction: server to client -> both ways"
    })
    void readsEveryKindAndRelease(String before, String after, String expected) throws IOException {
        InProcessRun run = InProcessRun.evenflow("compare", SAVED + before, SAVED + after);
        assertEquals(0, run.status(), run.err());
        assertTrue(run.out().contains(expected), run.out());
        ResultSchema.check(InProcessRun.evenflow("compare", "-J", SAVED + before, SAVED + after)
                .out());
    }

    @ParameterizedTest
    @CsvSource({
        "ping.json,2,ping.json is a ping",
        "simulation.json,2,is a simulation",
        "absent.json,1,no such file",
        "streams.hlog,1,not JSON"
    })
    void refusesWithTheCause(String file, int status, String cause) {
        InProcessRun run = InProcessRun.evenflow("compare", SAVED + "test.json", SAVED + file);
        assertEquals(
                List.of(status, "", 1L),
                List.of(run.status(), run.out(), run.err().lines().count()));
        assertTrue(run.err().contains(cause), run.err());
    }
}
