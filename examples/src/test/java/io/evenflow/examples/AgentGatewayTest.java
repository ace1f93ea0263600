package io.evenflow.examples;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.Engine;
import io.evenflow.EngineSettings;
import io.evenflow.Flow;
import io.evenflow.Listener;
import io.evenflow.Sender;
import io.evenflow.Threading;
import io.evenflow.flow.FailureCause;
import io.evenflow.flow.FlowSettings;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/** One thread turns the gateway and its peers, so nothing happens between the steps of a test. */
@Timeout(60)
class AgentGatewayTest {
    private static final FlowSettings LIVE = FlowSettings.defaults().withLatency(Duration.ofMillis(200));
    private static final EngineSettings POLLED = EngineSettings.defaults().withThreading(Threading.CALLER);

    private final Engine engine = Engine.start(POLLED);
    private final Engine peers = Engine.start(POLLED);
    private final List<Flow> uplinks = new ArrayList<>();
    private final List<Byte> atUplink = new ArrayList<>();
    private AgentGateway gateway;
    private String address;

    @BeforeEach
    void openTheGateway() {
        Listener far = peers.listen(
                "tfrc://127.0.0.1:0",
                request -> uplinks.add(request.receive(
                        request.settings(), (buffer, offset, _) -> atUplink.add(buffer.getByte(offset)))));
        String uplink = "tfrc://127.0.0.1:" + far.localAddress().getPort();
        gateway = new AgentGateway(engine, AgentGateway.newCounters(), "srt://127.0.0.1:0", uplink);
        address = "srt://127.0.0.1:" + gateway.port();
    }

    @AfterEach
    void closeEngines() {
        peers.close();
        engine.close();
    }

    @Test
    void passesTheStreamToAViewerAndToAnUplinkThatRestarts() {
        List<Byte> atViewer = new ArrayList<>();
        peers.openReceiver(
                address,
                LIVE.withStreamId("#!::m=request"),
                (buffer, offset, _) -> atViewer.add(buffer.getByte(offset)));
        Sender encoder = peers.openSender(address, LIVE);
        turnUntil(() -> offered(encoder, 1) && atViewer.contains((byte) 1) && atUplink.contains((byte) 1));

        uplinks.getLast().abort("it restarts");
        turnUntil(() -> offered(encoder, 2) && atUplink.contains((byte) 2));
    }

    @Test
    void refusesASecondEncoderUntilTheFirstHasStoppedSending() {
        Sender first = peers.openSender(address, LIVE);
        turnUntil(() -> offered(first, 1) && gateway.payloads() > 0);
        Sender second = peers.openSender(address, LIVE);
        turnUntil(() -> second.state() == Flow.State.CLOSED);
        assertEquals(Optional.of(FailureCause.REFUSED), second.failureCause());

        // Only now does the gateway's own agent get turns, so it could not drop the first too soon.
        turnUntil(() -> gateway.doWork() == 0 && gateway.departures() == 1);
        Sender third = peers.openSender(address, LIVE);
        turnUntil(() -> offered(third, 3) && atUplink.contains((byte) 3));
    }

    private static boolean offered(Sender encoder, int value) {
        assertTrue(encoder.failure().isEmpty(), encoder.failure().toString());
        if (encoder.state() == Flow.State.OPEN) {
            encoder.offer(new byte[] {(byte) value});
        }
        return true;
    }

    private void turnUntil(BooleanSupplier condition) {
        while (!condition.getAsBoolean()) {
            assertFalse(Thread.currentThread().isInterrupted(), "gave up waiting");
            peers.poll();
            engine.poll();
            LockSupport.parkNanos(1_000_000);
        }
    }
}
