package io.evenflow.tools.relay;

import static io.evenflow.tools.relay.RelayFiles.assertSame;
import static io.evenflow.tools.relay.RelayFiles.assertSucceed;
import static io.evenflow.tools.relay.RelayFiles.from;
import static io.evenflow.tools.relay.RelayFiles.into;
import static io.evenflow.tools.relay.RelayFiles.intoGated;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.tools.testing.ParsedJson;
import io.evenflow.tools.testing.TestNetwork;
import io.evenflow.tools.testing.TestProcess;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.api.parallel.Execution;
import org.junit.jupiter.api.parallel.ExecutionMode;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Relays with no flags, on bad paths between namespaces. */
@Tag("slow")
@Execution(ExecutionMode.CONCURRENT)
class RelayPathsTest {
    @TempDir
    Path folder;

    @ParameterizedTest
    @CsvSource({
        "1000000, --rtt 10ms --both-ways 0.02",
        "500000, --rtt 10ms --jitter 2ms --reorder",
        "20000000, --rate 50mbit --queue 5ms"
    })
    void aFileArrivesWhole(int bytes, String path) throws Exception {
        Path file = RelayFiles.random(folder.resolve("from"), bytes);
        Path to = folder.resolve("to");
        try (TestNetwork lab = new TestNetwork("wirefilter", path.split(" "));
                TestProcess far = lab.evenflowUnder("b", "relay tfrc://:5348 - -1", into(to));
                TestProcess near = lab.evenflowUnder("a", "relay - tfrc://10.77.2.2", from(file))) {
            assertSucceed(near, far);
            assertTrue(near.err().contains("repairs sent"), "the path did no harm: " + near.err());
        }
        assertSame(file, to);
    }

    @Test
    void aFileWaitsForAReaderThatPausesForLongerThanTheIdleTimeout() throws Exception {
        Path file = RelayFiles.random(folder.resolve("from"), 40_000_000);
        Path to = folder.resolve("to");
        Path gate = folder.resolve("gate");
        try (TestNetwork lab = new TestNetwork("ip");
                TestProcess far = lab.evenflowUnder("b", "relay tfrc://:5348 - -1 -i 0.1", intoGated(to, gate));
                TestProcess near = lab.evenflowUnder("a", "relay - tfrc://10.77.2.2", from(file))) {
            far.await("(\\d{7} bytes in)");
            Thread.sleep(12_000);
            Files.createFile(gate);
            assertSucceed(near, far);
        }
        assertSame(file, to);
    }

    /** The long path makes the latency, of four round trips, longer than any pause of this host. */
    @Test
    void datagramsAreRepairedWithinFourRoundTrips() throws Exception {
        try (TestNetwork lab = new TestNetwork("wirefilter", "--rtt", "300ms", "--loss-every", "50");
                TestProcess far = lab.evenflow("b", "relay -J tfrc://:5348 udp://10.77.1.2:6000");
                TestProcess near = lab.evenflow("a", "relay udp://:5000 tfrc://10.77.2.2")) {
            assertTrue(Double.parseDouble(near.await("to: open.*, latency ([\\d.]+) s")) >= 1.2, near.err());
            lab.netlab(
                    "run",
                    "a",
                    "bash",
                    "-c",
                    "for i in $(seq 300); do echo $i >/dev/udp/127.0.0.1/5000; sleep 0.005; done");
            near.signal("TERM");
            far.await("(from: closed)");
            far.signal("TERM");
            ParsedJson result = far.result(0);
            assertEquals(300, result.number("/datagrams_out"));
            assertTrue(result.number("/input_repaired") > 0, result.toString());
        }
    }
}
