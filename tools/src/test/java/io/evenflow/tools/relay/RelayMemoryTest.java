package io.evenflow.tools.relay;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.Engine;
import io.evenflow.EngineSettings;
import io.evenflow.EvenflowException;
import io.evenflow.Flow;
import io.evenflow.Threading;
import io.evenflow.flow.CongestionControl;
import io.evenflow.flow.Counter;
import io.evenflow.flow.FlowSettings;
import io.evenflow.tools.testing.TestProcess;
import java.net.DatagramPacket;
import java.net.DatagramSocket;
import java.net.InetAddress;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What viewers cost a relay. The benchmark measures its resident memory. */
@Tag("slow")
class RelayMemoryTest {
    private static final InetAddress LOCAL = InetAddress.ofLiteral("127.0.0.1");
    /** With this heap, the repair buffers' budget is under 48 MiB. */
    private static final String[] SMALL_HEAP = {"env", "_JAVA_OPTIONS=-Xmx96m -XX:MaxDirectMemorySize=96m"};

    private static void feed(TestProcess relay, int datagrams, Flow viewer) throws Exception {
        int port = Integer.parseInt(relay.await("from: open, \\S+:(\\d+),"));
        try (DatagramSocket source = new DatagramSocket(0, LOCAL)) {
            long before = viewer.get(Counter.PACKETS_RECEIVED);
            for (int i = 1; i <= datagrams; i++) {
                source.send(new DatagramPacket(new byte[1316], 1316, LOCAL, port));
                while (viewer.get(Counter.PACKETS_RECEIVED) < before + i - (i < datagrams ? 50 : 0)) {
                    assertEquals(Flow.State.OPEN, viewer.state(), relay.err());
                    Thread.sleep(1);
                }
            }
        }
    }

    private static Flow viewer(Engine engine, String address) throws InterruptedException {
        Flow viewer = engine.openReceiver(address, FlowSettings.defaults(), (_, _, _) -> {});
        viewer.awaitOpen();
        return viewer;
    }

    /** Twelve copies of 4,000 datagrams are 65 MiB, if they are kept for the latency. */
    @ParameterizedTest
    @ValueSource(strings = {"tfrc", "srt"})
    void viewersThatKeepUpHoldOnlyWhatIsOnItsWay(String scheme) throws Exception {
        try (TestProcess relay = TestProcess.quickEvenflow(
                        "relay udp://127.0.0.1:0 " + scheme + "://127.0.0.1:0?listen --latency 8s", SMALL_HEAP);
                Engine engine = Engine.start()) {
            String address = scheme + "://" + relay.await("listening on (\\S+)");
            for (int i = 0; i < 11; i++) {
                viewer(engine, address);
            }
            feed(relay, 4000, viewer(engine, address));
            assertEquals(Flow.State.OPEN, viewer(engine, address).state());
        }
    }

    @Test
    void beyondTheBudgetTheNextViewerIsRefusedUntilOthersHaveLeft() throws Exception {
        try (TestProcess relay = TestProcess.quickEvenflow(
                        "relay udp://127.0.0.1:0 tfrc://127.0.0.1:0?listen --latency 8s --cc none -b 0", SMALL_HEAP);
                Engine engine = Engine.start();
                Engine stalled = Engine.start(EngineSettings.defaults().withThreading(Threading.CALLER))) {
            String address = "tfrc://" + relay.await("listening on (\\S+)");
            FlowSettings uncontrolled = FlowSettings.defaults().withCongestionControl(CongestionControl.NONE);
            List<Flow> silent = Stream.generate(() -> stalled.openReceiver(address, uncontrolled, (_, _, _) -> {}))
                    .limit(16)
                    .toList();
            while (silent.stream().anyMatch(flow -> flow.state() == Flow.State.CONNECTING)) {
                stalled.poll();
            }
            feed(relay, 2500, viewer(engine, address));
            EvenflowException refusal = assertThrows(EvenflowException.class, () -> viewer(engine, address));
            assertTrue(
                    refusal.getMessage().matches(".*no memory for another stream.* budget of 4\\d MiB"),
                    refusal.getMessage());
            stalled.close();
            relay.await("(?s)((?:to: [^\\n]*(?:closed|abort).*){16})");
            assertEquals(Flow.State.OPEN, viewer(engine, address).state());
        }
    }
}
