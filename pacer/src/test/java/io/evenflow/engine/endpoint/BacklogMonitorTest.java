package io.evenflow.engine.endpoint;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.util.ArrayDeque;
import java.util.Collections;
import java.util.Queue;
import org.junit.jupiter.api.Test;

class BacklogMonitorTest {
    private static final long SECOND = 1_000_000_000;

    /** With the kernel's overhead of 1,024, three quarters of such a buffer's charge are data. */
    private static final int LENGTH = 3072;

    private int backlog;
    private long lastNs;
    private final BacklogMonitor monitor = new BacklogMonitor(() -> backlog, 24 * 4096);

    /** Reads a sixth of the buffer. */
    private long read(long nowNs) {
        for (int i = 0; i < 3; i++) {
            assertEquals(BacklogMonitor.NO_NEWS, monitor.onReceive(LENGTH, lastNs));
        }
        lastNs = nowNs;
        return monitor.onReceive(LENGTH, nowNs);
    }

    @Test
    void saysNothingWhileTheReceiverKeepsUp() {
        backlog = 3 * 4096;
        assertEquals(BacklogMonitor.NO_NEWS, read(0));
    }

    @Test
    void grantsWhatFillsThreeQuartersAndLiftsTheLimitTenSecondsAfterTheLastBacklog() {
        backlog = 10 * 4096;
        assertEquals(8 * LENGTH, read(0));
        backlog = 20 * 4096;
        assertEquals(0, read(SECOND));
        backlog = 0;
        assertEquals(18 * LENGTH, read(10 * SECOND));
        assertEquals(Long.MAX_VALUE, read(11 * SECOND));
        assertEquals(BacklogMonitor.NO_NEWS, read(12 * SECOND));
    }

    @Test
    void renewsASlowReceiversCreditEveryFiveMilliseconds() {
        backlog = 10 * 4096;
        read(0);
        assertEquals(BacklogMonitor.NO_NEWS, monitor.onReceive(LENGTH, 4_999_999));
        assertEquals(8 * LENGTH, monitor.onReceive(LENGTH, 5_000_000));
    }

    /** In each step of 10 µs the sender may send one datagram. The receiver reads one in ten steps. */
    @Test
    void aSenderThatKeepsToItsCreditNeitherOverflowsNorStarvesASlowReceiver() {
        // What the receiver grants takes three steps to reach the sender.
        Queue<Long> grants = new ArrayDeque<>(Collections.nCopies(3, BacklogMonitor.NO_NEWS));
        long credit = 8 * LENGTH;
        for (long step = 0; step < 100_000; step++) {
            long grant = grants.remove();
            credit = grant == BacklogMonitor.NO_NEWS ? credit : grant;
            if (credit > 0) {
                credit -= LENGTH;
                backlog += 4096;
            }
            assertTrue(backlog <= 24 * 4096, "the socket overflows at step " + step);
            if (step % 10 == 9) {
                assertTrue(backlog > 0, "the receiver is idle at step " + step);
                backlog -= 4096;
                grants.add(monitor.onReceive(LENGTH, step * 10_000));
            } else {
                grants.add(BacklogMonitor.NO_NEWS);
            }
        }
    }
}
