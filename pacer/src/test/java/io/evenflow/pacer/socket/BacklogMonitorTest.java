package io.evenflow.pacer.socket;

import static org.junit.jupiter.api.Assertions.assertEquals;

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
}
