package io.evenflow.tfrc.stream;

import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;

import io.evenflow.tfrc.core.spi.Feedback;
import io.evenflow.tfrc.core.spi.FeedbackSink;
import java.lang.reflect.Proxy;
import org.junit.jupiter.api.Test;

/** Packet n leaves at n ms, and the round trip is 100 ms. */
class PathEstimatorTest {
    private static final long MS = 1_000_000;

    private long lost;
    private long scattered;
    private long rttSampleNs;
    private final PathEstimator path = new PathEstimator(
            (FeedbackSink) Proxy.newProxyInstance(
                    getClass().getClassLoader(), new Class<?>[] {FeedbackSink.class}, (_, _, arguments) -> {
                        lost = ((Feedback) arguments[0]).path.lost;
                        scattered = ((Feedback) arguments[0]).path.scatteredLosses;
                        rttSampleNs = ((Feedback) arguments[0]).rttSampleNs;
                        return null;
                    }),
            10 * MS);

    PathEstimatorTest() {
        for (int number = 0; number < 200; number++) {
            path.onSent(1, 1, 1000, (number + 1000) * MS, number * MS);
        }
        ack(5, 104);
    }

    private void ack(long end, long atMs) {
        path.onAck(end, (atMs - 50) * MS, atMs * MS);
    }

    private void nak(long first, long end, long atMs) {
        path.onLoss(first, end, atMs * MS);
        path.onLossList((atMs - 50) * MS, atMs * MS);
    }

    @Test
    void countsALossOnceHoweverOftenItIsListed() {
        nak(10, 12, 112);
        nak(10, 12, 150);
        ack(110, 212);
        assertEquals(2, lost);
    }

    @Test
    void countsOnlyTheFirstFewOfALongRunAsScattered() {
        nak(10, 40, 140);
        assertEquals(30, lost);
        assertEquals(4, scattered);
    }

    @Test
    void stopsCountingOvertakenPacketsOnceItHasSeenOne() {
        nak(10, 11, 111);
        ack(30, 130);
        nak(40, 41, 141);
        ack(60, 160);
        assertEquals(1, lost, "the first could not be told from a loss");

        nak(70, 71, 171);
        nak(70, 71, 221);
        ack(170, 271);
        assertEquals(2, lost, "one that is listed again is lost");
    }

    @Test
    void timesARepeatedPacketOnlyAfterThreeRoundTripsWithNoOtherToTime() {
        ack(200, 299);
        long[] samplesMs = new long[3];
        for (int i = 0; i < samplesMs.length; i++) {
            path.onSent(1, 1, 1000, 5000 * MS, (400 + 200 * i) * MS);
            path.onRepeat(200 + i);
            ack(201 + i, 550 + 200 * i);
            samplesMs[i] = rttSampleNs / MS;
        }
        // The third took 150 ms, of which 10 may have been a wait for the acknowledgement.
        assertArrayEquals(new long[] {100, 100, 140}, samplesMs);
    }

    @Test
    void timesNoneOfABurstThatIsRepeatedPacketByPacketAfterAnOutage() {
        for (int i = 0; i < 20; i++) {
            path.onRepeat(5 + i);
            ack(6 + i, 3000 + 250 * i);
            assertEquals(100, rttSampleNs / MS);
        }
    }

    @Test
    void aLossThatATailShowedDoesNotTimeTheNextPacket() {
        long timedNs = rttSampleNs;
        path.onTail();
        path.onSent(1, 1, 1000, 2000 * MS, 290 * MS);
        // The tail arrived at 250 ms, before packet 200 had left.
        path.onLoss(199, 200, 300 * MS);
        path.onLossList(250 * MS, 300 * MS);
        assertEquals(timedNs, rttSampleNs);
    }
}
