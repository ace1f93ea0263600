package io.evenflow.tools.tester.evenflow;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.Engine;
import io.evenflow.EvenflowException;
import io.evenflow.Flow;
import io.evenflow.flow.FlowSettings;
import io.evenflow.tools.testing.InProcessRun;
import io.evenflow.tools.testing.Ports;
import io.evenflow.tools.testing.RealIperf3;
import io.evenflow.tools.testing.TestNetwork;
import io.evenflow.tools.testing.TestProcess;
import java.net.DatagramPacket;
import java.net.DatagramSocket;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.parallel.Execution;
import org.junit.jupiter.api.parallel.ExecutionMode;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

@Tag("slow")
class FailedConnectionTest {
    @Execution(ExecutionMode.CONCURRENT)
    @ParameterizedTest
    @CsvSource({"10.77.2., 10.77.1.1, native", "fd77:2::, fd77:1::1, dccp"})
    void eachCauseIsNamed(String network, String router, String wire) throws Exception {
        try (TestNetwork lab = new TestNetwork("iperf3");
                TestProcess iperf3 = lab.start("b", "iperf3 -s -p 5201 --forceflush")) {
            lab.netlab(
                    "run",
                    "r",
                    "sh",
                    "-c",
                    "ip route add unreachable %1$s7; ip route add prohibit %1$s8; ip route add blackhole %1$s9"
                            .formatted(network));
            // A router limits its ICMP errors to each host, and here one host is to get several kinds.
            lab.netlab(
                    "run",
                    "r",
                    "sh",
                    "-c",
                    "echo 0 >/proc/sys/net/ipv4/icmp_ratelimit; echo 0 >/proc/sys/net/ipv6/icmp/ratelimit");
            iperf3.await("(listening)");
            String client = "client -J --wire " + wire + " " + network;
            try (TestProcess unreachable = lab.evenflow("a", client + "7");
                    TestProcess wrongPort = lab.evenflow("a", client + "2");
                    TestProcess otherServer = lab.evenflow("a", client + "2 -p 5201");
                    TestProcess silent = lab.evenflow("a", client + "9")) {
                assertNames(unreachable, "says " + router, false);
                assertNames(wrongPort, "nothing listens on UDP port 5348", false);
                assertNames(otherServer, "evenflow -c " + network + "2 -p 5201 -u", false);
                assertNames(silent, "a firewall may drop", true);
            }
            // IPv4 has a second limit, on errors from routes, that only the first namespace can change.
            try (TestProcess prohibited = lab.evenflow("a", client + "8")) {
                assertNames(prohibited, "prohibited", false);
            }
        }
    }

    @Test
    void anIperf3ServerForOneTestIsStillThereForTheCommandThatIsAdvised() throws Exception {
        RealIperf3.require();
        int port = Ports.free();
        try (TestProcess iperf3 = RealIperf3.start("-s -1 -B 127.0.0.1 --forceflush -p " + port)) {
            iperf3.await("(listening)");
            InProcessRun mistaken = InProcessRun.evenflow("client", "127.0.0.1", "-b", "1M", "-p", "" + port);
            String advised = "-c 127.0.0.1 -p " + port + " -u";
            assertEquals(1, mistaken.status());
            assertTrue(mistaken.err().endsWith("use: evenflow " + advised + "\n"), mistaken.err());
            InProcessRun retried = InProcessRun.evenflow((advised + " -k 1").split(" "));
            assertEquals(0, retried.status(), retried.err());
            assertEquals(0, iperf3.status());
            assertEquals("", iperf3.err());
        }
    }

    @ParameterizedTest
    @ValueSource(strings = {"client -b 1M", "client -b 1M --wire dccp", "search"})
    void aClientWaitsForAnAnswerAsLongAsItIsTold(String command) throws Exception {
        try (DatagramSocket silent = new DatagramSocket(0, InetAddress.ofLiteral("127.0.0.1"))) {
            String line = command + " 127.0.0.1 --connect-timeout 250ms -p " + silent.getLocalPort();
            InProcessRun run = InProcessRun.evenflow(line.split(" "));
            assertEquals(1, run.status());
            assertTrue(run.err().contains("no answer in 0.25 s") && run.err().contains("--connect-timeout"), run.err());
        }
    }

    @ParameterizedTest
    @ValueSource(strings = {"tfrc", "dccp", "srt"})
    void soDoesAFlowOfTheLibraryOrTheRelay(String scheme) throws Exception {
        try (DatagramSocket silent = new DatagramSocket(0, InetAddress.ofLiteral("127.0.0.1"));
                Engine engine = Engine.start()) {
            int from = Ports.free();
            Flow flow = engine.openSender(
                    scheme + "://127.0.0.1:" + silent.getLocalPort() + "?conntimeo=250&bind=127.0.0.2:" + from,
                    FlowSettings.defaults());
            String error =
                    assertThrows(EvenflowException.class, flow::awaitOpen).getMessage();
            assertTrue(error.contains(scheme.equals("srt") ? "no answer" : "no answer in 0.25 s"), error);
            DatagramPacket request = new DatagramPacket(new byte[1], 1);
            silent.receive(request);
            assertEquals(new InetSocketAddress("127.0.0.2", from), request.getSocketAddress());
        }
    }

    private static void assertNames(TestProcess client, String cause, boolean mayBeTheWire) throws Exception {
        String error = client.result(1).text("/error");
        assertTrue(error.contains(cause), error);
        assertEquals(mayBeTheWire, error.contains("--wire"), error);
    }
}
