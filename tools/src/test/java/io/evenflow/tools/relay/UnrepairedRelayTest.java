package io.evenflow.tools.relay;

import static io.evenflow.tools.relay.RelayFiles.assertFails;
import static io.evenflow.tools.relay.RelayFiles.assertSame;
import static io.evenflow.tools.relay.RelayFiles.assertSucceed;
import static io.evenflow.tools.relay.RelayFiles.awaitData;
import static io.evenflow.tools.relay.RelayFiles.from;
import static io.evenflow.tools.relay.RelayFiles.into;
import static io.evenflow.tools.relay.RelayFiles.shell;

import io.evenflow.tools.testing.TestNetwork;
import io.evenflow.tools.testing.TestProcess;
import java.nio.file.Path;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Files over the protocols that cannot repair, from host a to host b of a lab. */
@Tag("slow")
class UnrepairedRelayTest {
    private static final String GROUP = "tfmcc://239.77.0.1:5348";

    @TempDir
    Path folder;

    private TestNetwork lab;
    private Path file;
    private Path copy;

    @BeforeEach
    void build() throws Exception {
        file = RelayFiles.random(folder.resolve("from"), 50_000);
        copy = folder.resolve("to");
        lab = new TestNetwork("nft", "--bridge", "none", "--no-offload");
    }

    @AfterEach
    void remove() throws Exception {
        if (lab != null) {
            lab.close();
        }
    }

    /** The sender is started first, and waits for its receiver. */
    private TestProcess sender(String output) throws Exception {
        return lab.evenflowUnder("a", "relay -b 2M - " + output, from(file));
    }

    private TestProcess receiver(String input) throws Exception {
        return lab.evenflowUnder("b", "relay -1 " + input + " -", into(copy));
    }

    @ParameterizedTest
    @CsvSource({"dccp://10.77.1.3:5348, dccp://:5348", "dccp+ip://10.77.1.3:5348, dccp+ip://:5348", GROUP + "," + GROUP
    })
    void aFileCrossesACleanPath(String output, String input) throws Exception {
        try (TestProcess near = sender(output);
                TestProcess far = receiver(input)) {
            assertSucceed(near, far);
        }
        assertSame(file, copy);
    }

    @ParameterizedTest
    @CsvSource({"dccp://10.77.1.3:5348, dccp://:5348", GROUP + "," + GROUP})
    void oneLostPacketFailsBothEnds(String output, String input) throws Exception {
        // The length is that of a full chunk, with either header, and of no probe.
        String rule = "udp length 1356-1372 numgen inc mod 1000 == 2 drop";
        lab.netlab(
                "run",
                "b",
                "nft",
                "add table inet t; add chain inet t c { type filter hook input priority 0; }; add rule inet t c "
                        + rule);
        try (TestProcess near = sender(output);
                TestProcess far = receiver(input)) {
            assertFails(near, "tfrc:// would");
            assertFails(far, "tfrc:// would");
        }
    }

    @Test
    void aFileToAUdpPortWhereNothingListensFails() throws Exception {
        try (TestProcess near = sender("udp://10.77.1.3:5348")) {
            assertFails(near, "connection refused");
        }
    }

    @Test
    void aPipeWithALatencyIsLiveSoAReceiverMayJoinLate() throws Exception {
        try (TestProcess near = lab.evenflowUnder(
                "a", "relay -b 2M --latency 200ms - " + GROUP, shell("exec \"$@\" < <(cat /dev/zero)"))) {
            near.await("([1-9]\\d* datagrams out)");
            try (TestProcess far = receiver(GROUP)) {
                awaitData(copy);
                near.signal("TERM");
                assertSucceed(far);
            }
        }
    }
}
