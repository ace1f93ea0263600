package io.evenflow.tools.tester.iperf3;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.tools.testing.InProcessRun;
import io.evenflow.tools.testing.ParsedJson;
import io.evenflow.tools.testing.RealIperf3;
import io.evenflow.tools.testing.TestProcess;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Tests that end at a count, against a server on loopback that has no limits. */
@Tag("slow")
class IperfCountTest {
    private static TestProcess server;
    private static String target;

    @BeforeAll
    static void start() throws Exception {
        server = TestProcess.quickEvenflow("-s -B 127.0.0.1 -p 0");
        target = "-c 127.0.0.1 -J -p " + server.await("listening on (\\d+)") + " ";
    }

    @AfterAll
    static void stop() throws Exception {
        server.close();
    }

    private static ParsedJson ourClient(String flags) throws Exception {
        InProcessRun run = InProcessRun.evenflow((target + flags).split(" "));
        assertEquals(0, run.status(), run.out() + run.err());
        return ParsedJson.parse(run.out());
    }

    @Test
    void aRealClientIsSentExactlyWhatItAsksFor() throws Exception {
        RealIperf3.require();
        // That is 5 MiB, unless the host's socket buffers would drop some of it.
        int bytes = RealIperf3.window() / 2048 * 1024 * 5;
        try (TestProcess client =
                RealIperf3.start(target + "-u -R -P 5 -b 0 -l 1024 -n " + bytes + " -w " + RealIperf3.window())) {
            ParsedJson result = RealIperf3.result(client);
            assertEquals(bytes, result.number("/end/sum_sent/bytes"));
            assertEquals(bytes, result.number("/end/sum_received/bytes"));
        }
    }

    @ParameterizedTest
    @CsvSource({
        "-R -n 5M -P 5 -b 0, '', 5120",
        "-R -k 1001 -P 4 -b 100M, '', 1001",
        "-R -k 300 -O 1 -b 4M, '', 300",
        "--bidir -k 1001 -P 4 -b 0, _bidir_reverse, 1001"
    })
    void ourClientIsSentExactlyWhatItAsksFor(String flags, String direction, int packets) throws Exception {
        assertEquals(packets * 1024, ourClient("-u -l 1024 " + flags).number("/end/sum_sent" + direction + "/bytes"));
    }

    @Test
    void theWaitForAClientToEndItsTestIsNoPartOfTheSendersTime() throws Exception {
        RealIperf3.require();
        // iperf3 3.21 ends it after a whole second.
        try (TestProcess client = RealIperf3.start(target + "-u -R -k 10 -l 1000 -b 1M")) {
            double seconds = RealIperf3.result(client).number("/end/sum_sent/seconds");
            assertTrue(seconds >= 0.07 && seconds < 0.9, seconds + " s");
        }
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "-u -M 1200",
                "-uNM1200 -C nonesuch -L 0x5",
                "--sctp -m -u --nstreams 2 -X 127.0.0.1 --linux-cong reno"
            })
    void flagsOfOtherProtocolsChangeNothing(String flags) throws Exception {
        assertEquals(3 * 2000, ourClient(flags + " -k 3 -l 2000").number("/end/sum_received/bytes"));
    }
}
