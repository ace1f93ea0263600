package io.evenflow.pacer.socket;

import static org.junit.jupiter.api.Assertions.assertTrue;

import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A sender with no cap behind a slow link of its own host, in virtual time. */
class HostQueueLimitTest {
    private static final int LENGTH = 1400;
    private static final long STEP_NS = 100_000;
    private static final long SECOND = 1_000_000_000;

    private double queuedBytes;

    @ParameterizedTest
    @ValueSource(doubles = {5e6, 20e6, 1e9})
    void keepsTheLinkBusyAndItsQueueShort(double bitsPerSecond) {
        HostQueueLimit limit = new HostQueueLimit(() -> (int) queuedBytes);
        double bytesPerStep = bitsPerSecond / 8 * STEP_NS / SECOND;
        for (long nowNs = 0; nowNs < 3 * SECOND; nowNs += STEP_NS) {
            while (limit.room(nowNs) > 0) {
                limit.onSent(LENGTH);
                queuedBytes += LENGTH;
            }
            if (nowNs >= SECOND) {
                assertTrue(queuedBytes >= bytesPerStep, "the link is idle at " + nowNs + " ns");
                // It aims for 5 ms, and allows a slow link a few datagrams.
                assertTrue(queuedBytes * 8 / bitsPerSecond < 0.010, queuedBytes + " bytes wait at " + nowNs + " ns");
            }
            queuedBytes = Math.max(0, queuedBytes - bytesPerStep);
        }
    }
}
