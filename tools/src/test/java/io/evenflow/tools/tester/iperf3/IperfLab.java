package io.evenflow.tools.tester.iperf3;

import io.evenflow.tools.testing.RealIperf3;
import io.evenflow.tools.testing.TestNetwork;
import io.evenflow.tools.testing.TestProcess;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;

/** Namespaces for tests with the real iperf3. Host a is the client, r a router, and b the server. */
abstract class IperfLab {
    private final List<TestProcess> processes = new ArrayList<>();

    TestNetwork lab;

    @BeforeEach
    void build() throws Exception {
        RealIperf3.require();
        lab = new TestNetwork("nft", "--no-offload");
    }

    @AfterEach
    void remove() throws Exception {
        for (TestProcess process : processes) {
            process.close();
        }
        if (lab != null) {
            lab.close();
        }
    }

    final TestProcess start(boolean real, String host, String arguments) throws IOException {
        processes.add(real ? lab.start(host, RealIperf3.COMMAND + " " + arguments) : lab.evenflow(host, arguments));
        return processes.getLast();
    }

    final void awaitListening(int ports) throws Exception {
        awaitInB("[ $(ss -Hltn | wc -l) -ge " + ports + " ]");
    }

    final void awaitInB(String condition) throws Exception {
        lab.netlab("run", "b", "timeout", "30", "sh", "-c", "until " + condition + "; do sleep 0.05; done");
    }

    /** Has the router drop the packets whose count, 16 bytes from the start of the UDP header, matches. */
    final void drop(String counts) throws Exception {
        dropWhere("udp length > 100 @th,128,32 " + counts);
    }

    final void dropWhere(String match) throws Exception {
        lab.netlab(
                "run",
                "r",
                "nft",
                "add table inet t; add chain inet t c { type filter hook forward priority 0; };" + " add rule inet t c "
                        + match + " drop");
    }
}
