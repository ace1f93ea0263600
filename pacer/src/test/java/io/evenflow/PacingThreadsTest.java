package io.evenflow;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.evenflow.flow.FlowSettings;
import io.evenflow.linux.process.Affinity;
import io.evenflow.tfrc.core.plan.TestLimits;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicIntegerArray;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

@Timeout(60)
class PacingThreadsTest {
    private static final FlowSettings SETTINGS =
            TestLimits.withPacketLimit(FlowSettings.defaults().withMaxBitsPerSecond(20_000_000), 500);

    private final EngineFixture rig = new EngineFixture();
    private final List<Integer> cpus =
            Arrays.stream(Affinity.allowedCpus()).boxed().limit(2).toList();

    @BeforeEach
    void needsTwoCpus() {
        assumeTrue(cpus.size() == 2, "needs two CPUs");
    }

    @AfterEach
    void close() {
        rig.close();
    }

    @Test
    void spreadsFlowsEvenlyOverOnePinnedThreadForEachCpuAtBothEnds() throws Exception {
        AtomicIntegerArray sentOn = new AtomicIntegerArray(cpus.getLast() + 1);
        AtomicIntegerArray receivedOn = new AtomicIntegerArray(cpus.getLast() + 1);
        EngineSettings settings = EngineSettings.defaults().withCpus(cpus);
        Listener listener = rig.listen(rig.engine(settings), (_, _, _) -> receivedOn.incrementAndGet(onlyCpu()));
        Engine engine = rig.engine(settings);
        List<Flow> flows = IntStream.range(0, 4)
                .mapToObj(_ -> engine.openSender(EngineFixture.address(listener), SETTINGS, (_, _, maxLength) -> {
                    sentOn.incrementAndGet(onlyCpu());
                    return maxLength;
                }))
                .toList();
        for (Flow flow : flows) {
            EngineFixture.awaitSuccess(flow);
        }
        for (int cpu : cpus) {
            assertEquals(1000, sentOn.get(cpu));
            assertEquals(1000, receivedOn.get(cpu));
        }
    }

    private static int onlyCpu() {
        int[] allowed = Affinity.allowedCpus();
        assertEquals(1, allowed.length);
        return allowed[0];
    }

    @Test
    void aCallbackDoesNotWaitForAFlowOfAnotherThread() throws Exception {
        Engine engine = rig.engine(EngineSettings.defaults().withCpus(cpus));
        String address = EngineFixture.address(rig.listen(rig.engine(IoMode.AUTO), (_, _, _) -> {}));
        Sender endless = engine.openSender(address, FlowSettings.defaults());
        CompletableFuture<Boolean> closed = new CompletableFuture<>();
        engine.openSender(address, SETTINGS, (_, _, _) -> {
            try {
                closed.complete(endless.awaitClosed(Duration.ofHours(1)));
            } catch (InterruptedException e) {
                closed.completeExceptionally(e);
            }
            return PayloadSource.END;
        });
        assertFalse(closed.get());
    }

    @Test
    void leavesNoThreadRunningIfOneCannotBePinned() throws Exception {
        EvenflowException failure = assertThrows(
                EvenflowException.class,
                () -> Engine.start(EngineSettings.defaults().withCpus(List.of(cpus.getFirst(), 100_000))));
        assertTrue(failure.getMessage().startsWith("cannot pin to CPU 100000"), failure.getMessage());
        EngineFixture.await(() -> EngineFixture.engineThreads().isEmpty());
    }
}
