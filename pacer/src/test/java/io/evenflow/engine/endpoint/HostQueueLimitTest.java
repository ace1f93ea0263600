package io.evenflow.engine.endpoint;

import static org.junit.jupiter.api.Assertions.assertTrue;

import java.util.ArrayDeque;
import java.util.Collections;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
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
                assertTrue(
                        queuedBytes < Math.max(0.010 * bitsPerSecond / 8, 8 * LENGTH),
                        queuedBytes + " bytes wait at " + nowNs + " ns");
            }
            queuedBytes = Math.max(0, queuedBytes - bytesPerStep);
        }
    }

    /**
     * Another flow keeps 40 ms in a queue of 30 Mbit/s. Without a cap, the flow takes at least a third of the link. It
     * stops doubling its queue at half to two thirds, and each try of a further doubling adds less than a twelfth.
     */
    @ParameterizedTest
    @CsvSource({"6e6, 5.9e6, 6.1e6", "1e9, 10e6, 22.5e6"})
    void takesItsShareOfAQueueThatAnotherFlowFills(double cap, double least, double most) {
        ArrayDeque<Boolean> queue = new ArrayDeque<>(Collections.nCopies(107, false));
        HostQueueLimit limit = new HostQueueLimit(() -> (int) queuedBytes);
        long packetNs = (long) (LENGTH * 8 / 30e6 * SECOND);
        double credit = 0;
        long sent = 0;
        for (long nowNs = 0; nowNs < 12 * SECOND; nowNs += packetNs) {
            credit = Math.min(credit + cap / 30e6, 4);
            for (; credit >= 1 && limit.room(nowNs) > 0; credit--) {
                limit.onSent(LENGTH);
                queuedBytes += LENGTH;
                queue.add(true);
                sent += nowNs >= 2 * SECOND ? 1 : 0;
            }
            if (queue.remove()) {
                queuedBytes -= LENGTH;
            } else {
                queue.add(false);
            }
        }
        double bitsPerSecond = sent * LENGTH * 8 / 10.0;
        assertTrue(bitsPerSecond > least && bitsPerSecond < most, bitsPerSecond + " bit/s");
    }
}
