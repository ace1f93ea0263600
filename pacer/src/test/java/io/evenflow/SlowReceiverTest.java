package io.evenflow;

import static org.junit.jupiter.api.Assertions.assertEquals;

import io.evenflow.engine.pattern.Filler;
import io.evenflow.flow.CongestionControl;
import io.evenflow.flow.Counter;
import io.evenflow.flow.FlowSettings;
import java.util.concurrent.locks.LockSupport;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/**
 * A receiver whose handler is slower than its sender, on real sockets. BacklogMonitorTest and CreditTest check how much
 * the sender waits, and that nothing is then dropped, in virtual time.
 */
@Timeout(60)
class SlowReceiverTest {
    @ParameterizedTest
    @CsvSource({"TFRC, false", "TFRC, true", "NONE, false", "NONE, true"})
    void makesItsSenderWaitUnlessTheFlowHasNoCongestionControl(CongestionControl control, boolean offload)
            throws InterruptedException {
        try (EngineFixture rig = new EngineFixture()) {
            Listener listener = rig.listen(rig.engine(IoMode.AUTO), (_, _, _) -> LockSupport.parkNanos(200_000));
            FlowSettings settings = FlowSettings.defaults()
                    .withCongestionControl(control)
                    .withMaxBitsPerSecond(500_000_000)
                    .withSocketBufferBytes(200_000)
                    .withGso(offload)
                    .withGro(offload);
            Flow sender = rig.engine(IoMode.AUTO).openSender(EngineFixture.address(listener), settings, Filler.SOURCE);
            Flow receiver = rig.accepted();
            boolean waits = control == CongestionControl.TFRC;
            EngineFixture.await(
                    () -> (waits ? sender.get(Counter.FLOW_CONTROL_WAITS) : receiver.get(Counter.SOCKET_DROPS)) > 0);
            sender.finish();
            EngineFixture.awaitSuccess(sender);
            assertEquals(waits, sender.get(Counter.FLOW_CONTROL_WAITS) > 0);
        }
    }
}
