package io.evenflow.tools.relay;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.Engine;
import io.evenflow.EngineSettings;
import io.evenflow.Flow;
import io.evenflow.Sender;
import io.evenflow.Threading;
import io.evenflow.flow.FailureCause;
import io.evenflow.flow.FlowSettings;
import io.evenflow.tools.testing.TestProcess;
import java.io.IOException;
import java.time.Duration;
import java.util.Optional;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.parallel.Execution;
import org.junit.jupiter.api.parallel.ExecutionMode;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Several live peers call one input. Each of the test's flows sends its own letter. */
@Tag("slow")
@Execution(ExecutionMode.CONCURRENT)
class InputOwnerTest {
    private static final Duration PATIENCE = Duration.ofSeconds(30);

    private static TestProcess relay(String scheme) throws IOException {
        return TestProcess.quickEvenflow("relay " + scheme + "://127.0.0.1:0?listen -");
    }

    private static String address(String scheme, TestProcess relay) throws Exception {
        return scheme + "://127.0.0.1:" + relay.await("listening on \\S+:(\\d+)");
    }

    /** Opens a flow that sends a letter a few hundred times a second. */
    private static Flow encoder(Engine engine, String address, char letter) {
        return engine.openSender(address, FlowSettings.defaults().withMaxBitsPerSecond(50_000), (buffer, offset, _) -> {
            buffer.putByte(offset, (byte) letter);
            return 1;
        });
    }

    @ParameterizedTest
    @ValueSource(strings = {"tfrc", "srt", "dccp"})
    void aSecondEncoderIsRefusedWhileTheFirstSends(String scheme) throws Exception {
        try (TestProcess relay = relay(scheme);
                Engine engine = Engine.start()) {
            Flow first = encoder(engine, address(scheme, relay), 'A');
            relay.await("(AAA)");
            Flow second = encoder(engine, address(scheme, relay), 'B');
            assertTrue(second.awaitClosed(PATIENCE));
            assertEquals(
                    Optional.of(FailureCause.REFUSED),
                    second.failureCause(),
                    second.failure().toString());
            assertEquals(Flow.State.OPEN, first.state());
            assertFalse(relay.out().contains("B"));
        }
    }

    @ParameterizedTest
    @ValueSource(strings = {"tfrc", "srt"})
    void aPeerThatSendsNothingKeepsNobodyOutAndEvictsNobody(String scheme) throws Exception {
        try (TestProcess relay = relay(scheme);
                Engine engine = Engine.start()) {
            Sender early = engine.openSender(address(scheme, relay), FlowSettings.defaults());
            early.awaitOpen();
            Sender encoder = engine.openSender(address(scheme, relay), FlowSettings.defaults());
            encoder.awaitOpen();
            encoder.offer(new byte[] {'A'});
            relay.await("^(A)");
            // It is let in once the encoder has been silent for a second.
            engine.openSender(address(scheme, relay), FlowSettings.defaults()).awaitOpen();
            encoder.offer(new byte[] {'A'});
            relay.await("^(AA)");
        }
    }

    /** A caller gives up after 3 s, so one attempt that succeeds was let in long before the old flow timed out. */
    @ParameterizedTest
    @ValueSource(strings = {"tfrc", "srt"})
    void anEncoderThatRestartsAtOnceGetsInOnItsFirstCall(String scheme) throws Exception {
        try (TestProcess relay = relay(scheme);
                Engine engine = Engine.start();
                Engine killed = Engine.start(EngineSettings.defaults().withThreading(Threading.CALLER))) {
            Flow first = encoder(killed, address(scheme, relay), 'A');
            while (!relay.out().contains("AAA")) {
                assertFalse(
                        first.awaitClosed(Duration.ofMillis(50)),
                        first.failure().toString());
            }
            // Nobody polls the first engine from here on, so it falls silent without a word.
            encoder(engine, address(scheme, relay), 'B').awaitOpen();
            relay.await("(BBB)");
            assertTrue(relay.out().matches("A+B+"));
        }
    }
}
