package io.evenflow;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.flow.CongestionControl;
import io.evenflow.flow.Counter;
import io.evenflow.flow.FlowSettings;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A receiver whose handler is slower than its sender. */
@Timeout(60)
class SlowReceiverTest {
    private static final long HANDLER_NS = 20_000;

    private static Flow run(CongestionControl control, boolean offload) throws InterruptedException {
        try (EngineFixture rig = new EngineFixture()) {
            Listener listener = rig.listen(rig.engine(IoMode.AUTO), (_, _, _) -> {
                for (long startNs = System.nanoTime(); System.nanoTime() - startNs < HANDLER_NS; ) {
                    Thread.onSpinWait();
                }
            });
            FlowSettings settings = FlowSettings.defaults()
                    .withCongestionControl(control)
                    .withMaxBitsPerSecond(2_000_000_000L)
                    .withSocketBufferBytes(200_000)
                    .withGso(offload)
                    .withGro(offload)
                    .withPacketLimit(30_000);
            Flow flow = rig.engine(IoMode.AUTO)
                    .openSender(EngineFixture.address(listener), settings, PayloadSource.filler());
            EngineFixture.awaitSuccess(flow);
            return flow;
        }
    }

    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    void makesItsSenderWaitUnlessTheFlowHasNoCongestionControl(boolean offload) throws InterruptedException {
        Flow unlimited = run(CongestionControl.NONE, offload);
        Flow limited = run(CongestionControl.TFRC, offload);
        assertEquals(0, unlimited.get(Counter.FLOW_CONTROL_WAITS));
        assertTrue(limited.get(Counter.FLOW_CONTROL_WAITS) > 0);
        assertTrue(10 * drops(limited) < drops(unlimited), drops(limited) + " against " + drops(unlimited));
    }

    private static long drops(Flow sender) {
        return sender.peerStats().orElseThrow().get(Counter.SOCKET_DROPS);
    }
}
