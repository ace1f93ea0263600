package io.evenflow;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.engine.warmup.WarmUpLoop;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.agrona.concurrent.UnsafeBuffer;
import org.agrona.concurrent.status.CountersManager;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

@Timeout(60)
class WarmUpTest {
    private final EngineFixture rig = new EngineFixture();

    @AfterEach
    void closeEngines() {
        rig.close();
    }

    @ParameterizedTest
    @EnumSource(names = {"CALLER", "DEDICATED"})
    void leavesNoTraceInTheEngine(Threading threading) throws Exception {
        Engine engine = rig.engine(EngineSettings.defaults().withThreading(threading));
        List<String> notices = List.copyOf(rig.notices);
        List<Thread> threads = EngineFixture.engineThreads();

        engine.warmUp(Duration.ofMillis(1500));

        assertEquals(notices, rig.notices);
        EngineFixture.await(() -> threads.containsAll(EngineFixture.engineThreads()));
        CountersManager counters = new CountersManager(
                new UnsafeBuffer(ByteBuffer.allocateDirect(16 * CountersManager.METADATA_LENGTH)),
                new UnsafeBuffer(ByteBuffer.allocateDirect(16 * CountersManager.COUNTER_LENGTH)));
        engine.countersAgent(counters).doWork();
        List<Long> values = new ArrayList<>();
        counters.forEach((value, _, _) -> values.add(value));
        assertEquals(List.of(0L), values.stream().distinct().toList());
    }

    @Test
    void endsWhenItsThreadIsInterrupted() {
        Engine engine = rig.engine(IoMode.AUTO);
        Thread.currentThread().interrupt();
        assertThrows(InterruptedException.class, () -> engine.warmUp(Duration.ofDays(1)));
    }

    @Test
    void aRoundThatFailsEndsTheLoopWithANotice() throws Exception {
        List<String> notices = new ArrayList<>();
        WarmUpLoop.Round failing = () -> {
            throw new EvenflowException("loopback is down");
        };
        WarmUpLoop loop = new WarmUpLoop(List.of(() -> {}, failing), 8, notices::add);
        loop.runRound();
        assertFalse(loop.isDone());
        loop.runRound();
        assertTrue(loop.isDone());
        assertEquals(List.of("going on without a warm-up: loopback is down"), notices);
    }
}
