package io.evenflow;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertSame;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.evenflow.flow.FailureCause;
import io.evenflow.flow.FlowSettings;
import io.evenflow.linux.process.Affinity;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.ResourceBundle;
import java.util.stream.IntStream;
import org.agrona.concurrent.AgentInvoker;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.function.Executable;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** An engine that dies of a broken library. Here that is its logger, which even the end of a flow calls. */
@Timeout(60)
class FailedEngineTest {
    private static final String REASON = "the engine failed: java.lang.NoSuchMethodError: a broken library";
    private static final String NOWHERE = "udp://127.0.0.1:0";

    private final EngineFixture rig = new EngineFixture();
    private final Error error = new NoSuchMethodError("a broken library");
    private volatile boolean broken;

    private final EngineSettings settings = EngineSettings.defaults().withLogger(new System.Logger() {
        @Override
        public String getName() {
            return "broken";
        }

        @Override
        public boolean isLoggable(Level level) {
            return true;
        }

        @Override
        public void log(Level level, ResourceBundle bundle, String text, Throwable thrown) {
            log(level, bundle, text);
        }

        @Override
        public void log(Level level, ResourceBundle bundle, String text, Object... parameters) {
            if (broken) {
                throw error;
            }
        }
    });

    @AfterEach
    void close() {
        rig.close();
    }

    private static Flow receiver(Engine engine) {
        return engine.openReceiver(NOWHERE, FlowSettings.defaults(), (buffer, offset, length) -> {});
    }

    private void assertGivesTheCause(Executable call) {
        EvenflowException thrown = assertThrows(EvenflowException.class, call);
        assertEquals(FailureCause.ENGINE_CLOSED, thrown.failureCause());
        assertEquals(REASON, thrown.getMessage());
        assertSame(error, thrown.getCause());
    }

    private void assertAllLearnTheCause(Engine engine) throws InterruptedException {
        Flow receiver = receiver(engine);
        String address = "udp://127.0.0.1:" + receiver.socket().localAddress().getPort();
        FlowSettings capped = FlowSettings.defaults().withMaxBitsPerSecond(1_000_000);
        Sender sender = engine.openSender(address, capped);
        receiver.awaitOpen();
        sender.awaitOpen();
        broken = true;
        receiver.finish();
        assertTrue(sender.awaitClosed(EngineFixture.PATIENCE));
        assertTrue(sender.failure().orElseThrow().endsWith(REASON), sender.failure()::toString);
        assertEquals(Optional.of(FailureCause.ENGINE_CLOSED), sender.failureCause());
        EngineFixture.awaitSuccess(receiver);
        EngineFixture.await(engine::isClosed);
        assertEquals(Optional.of(REASON), engine.failure());
        assertEquals(Offer.CLOSED, sender.offer(new byte[1]));
        assertGivesTheCause(() -> receiver(engine));
        assertGivesTheCause(() -> engine.openSender(address, capped));
        assertGivesTheCause(() -> engine.listen("tfrc://127.0.0.1:0", request -> {}));
    }

    @ParameterizedTest
    @EnumSource
    void givesItsCauseToItsFlowsAndToLaterCallers(Threading threading) throws InterruptedException {
        assertAllLearnTheCause(rig.engine(settings.withThreading(threading)));
    }

    @Test
    void takesItsOtherPacingThreadsWithIt() throws InterruptedException {
        List<Integer> cpus =
                IntStream.of(Affinity.allowedCpus()).limit(2).boxed().toList();
        assumeTrue(cpus.size() == 2, "it needs two CPUs");
        assertAllLearnTheCause(rig.engine(settings.withCpus(cpus)));
    }

    @Test
    void reportsToAnAgentsErrorHandlerOnceAndThenIdles() {
        Engine engine = rig.engine(settings.withThreading(Threading.CALLER));
        List<Throwable> errors = new ArrayList<>();
        try (AgentInvoker invoker = new AgentInvoker(errors::add, null, engine.agent())) {
            invoker.start();
            receiver(engine);
            broken = true;
            assertEquals(0, IntStream.range(0, 100).map(_ -> invoker.invoke()).sum());
            assertTrue(invoker.isRunning());
            assertEquals(Long.MAX_VALUE, engine.nextDeadlineNs());
        }
        assertEquals(1, errors.size());
        assertGivesTheCause(() -> {
            throw errors.getFirst();
        });
    }
}
