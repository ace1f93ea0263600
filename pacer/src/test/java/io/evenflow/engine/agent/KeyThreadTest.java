package io.evenflow.engine.agent;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class KeyThreadTest {
    @Test
    void turnsWorkAwayWhenSixtyFourPiecesWaitAndEndsWhenClosed() throws Exception {
        Semaphore gate = new Semaphore(0);
        CompletableFuture<Thread> worker = new CompletableFuture<>();
        KeyThread keys = new KeyThread();
        assertTrue(keys.submit(() -> {
            worker.complete(Thread.currentThread());
            gate.acquireUninterruptibly();
        }));
        Thread thread = worker.get(20, TimeUnit.SECONDS);
        assertEquals(
                64, IntStream.range(0, 100).filter(_ -> keys.submit(() -> {})).count());
        keys.close();
        gate.release();
        thread.join(20_000);
        assertFalse(thread.isAlive());
        assertFalse(keys.submit(() -> {}));
    }
}
