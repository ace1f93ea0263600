package io.evenflow.tools.ping;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.time.Duration;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ProbeTimerTest {
    private static ProbeTimer timer(double rate, int seconds, long count) {
        return new ProbeTimer(new PingSettings(
                PingProtocol.STAMP,
                rate,
                44,
                0,
                Duration.ofSeconds(seconds),
                count,
                Duration.ofSeconds(1),
                Duration.ZERO,
                false));
    }

    @ParameterizedTest
    @CsvSource({"200,10,0,2000", "0.25,10,0,3", "3,2,0,6", "100000,1,0,100000", "50,0,7,7"})
    void probesAreEvenlySpacedUpToTheLimit(double rate, int seconds, long count, long expected) {
        ProbeTimer timer = timer(rate, seconds, count);
        long startNs = 123_456_789_000L;
        long sent = 0;
        for (long nowNs = startNs; timer.isSending(); nowNs += Math.max(1, timer.waitNs(nowNs))) {
            if (timer.take(nowNs)) {
                assertEquals((double) sent++ * 1e9 / rate, (double) (nowNs - startNs), 1000);
            }
        }
        assertEquals(expected, sent);
        assertEquals(0, timer.skippedNs());
    }

    @Test
    void aLongStallIsReportedAndMakesNoBurst() {
        ProbeTimer timer = timer(100, 10, 0);
        assertTrue(timer.take(0));
        long afterNs = 1_010_000_000;
        assertEquals(
                2, IntStream.range(0, 50).filter(i -> timer.take(afterNs + i)).count());
        // The second probe was a second late, and 100 ms of that may be caught up.
        assertEquals(0.9e9, (double) timer.skippedNs(), 1e6);
    }

    @Test
    void aStallThatLastsToTheEndIsReportedToo() {
        ProbeTimer timer = timer(100, 10, 0);
        assertTrue(timer.take(0));
        assertFalse(timer.take(12_000_000_000L));
        // The second probe was due after 10 ms.
        assertEquals(9.99e9, (double) timer.skippedNs(), 1e6);
    }
}
