package io.evenflow.tfrc.stream;

import static io.evenflow.tfrc.testing.VirtualPath.MS;
import static io.evenflow.tfrc.testing.VirtualPath.SECOND;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.flow.Counter;
import io.evenflow.flow.Gauge;
import io.evenflow.flow.PayloadKind;
import io.evenflow.tfrc.core.spi.Connection;
import io.evenflow.tfrc.protocol.srt.SrtPath;
import io.evenflow.tfrc.testing.VirtualPath;
import java.util.DoubleSummaryStatistics;
import java.util.function.IntUnaryOperator;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** The live controller, on paths that cannot carry the stream. */
class LiveControlTest {
    @ParameterizedTest
    @CsvSource({"true,50,0", "false,50,0", "true,50,0.02", "true,150,0", "true,10,0"})
    void backsOffFromAPolicerOrAShortQueue(boolean policer, long rttMs, double loss) {
        LiveStream stream = new LiveStream(1, rttMs, Math.max(200, 4 * rttMs));
        stream.loss = loss;
        stream.policedBitsPerSecond = policer ? 4e6 : 0;
        stream.bitsPerSecond = policer ? 50e6 : 4e6;
        stream.queueNs = policer ? 50 * MS : 14 * MS;
        stream.open().play(LiveStream.CAMERA, 30).finish();
        double dropped = (double) stream.packetsDropped / stream.packetsSent;
        double used = stream.delivered * LiveStream.PAYLOAD * 8 / 30.0 / 4e6;
        assertTrue(dropped < 0.1, dropped + " dropped");
        assertTrue(used > 0.75, used + " of the link used");
    }

    @Test
    void keepsADeepQueueShort() {
        LiveStream stream = new LiveStream(1, 50, 200);
        stream.bitsPerSecond = 5e6;
        stream.queueNs = 2 * SECOND;
        stream.open().play(LiveStream.CAMERA, 60).finish();
        assertTrue(stream.delaysNs.getValueAtPercentile(99) < 260 * MS);
        assertTrue(stream.delivered * LiveStream.PAYLOAD * 8 / 60.0 > 0.85 * 5e6);
    }

    @ParameterizedTest
    // With random loss as well, about one run in 25 takes longer.
    @CsvSource({"50,1,0,2,6", "90,1,0,2,6", "50,0,2,12,6", "90,0,2,12,6", "90,0,1,12,6", "50,0.01,3,12,30"})
    void isWholeAgainWithinTwoSecondsOfAnOutageOrOfCongestionNineTimesInTen(
            long rttMs, double loss, double megabits, int seconds, int runs) {
        int slowRuns = 0;
        for (int seed = 0; seed < runs; seed++) {
            LiveStream stream = new LiveStream(seed, rttMs, 200).open().play(LiveStream.CAMERA, 3 + seed % 6 * 0.37);
            stream.loss = loss;
            stream.bitsPerSecond = megabits == 0 ? 50e6 : megabits * 1e6;
            stream.play(LiveStream.CAMERA, seconds + seed % 6 * 0.23);
            stream.loss = loss == 1 ? 0 : loss;
            stream.bitsPerSecond = 50e6;
            long clearNs = stream.path.nowNs;
            stream.play(LiveStream.CAMERA, 10).finish();
            assertTrue(stream.delivered < stream.offered);
            slowRuns += stream.lastGapEntryNs - clearNs < 2 * SECOND ? 0 : 1;
        }
        assertTrue(slowRuns <= runs / 10, slowRuns + " of " + runs);
    }

    @Test
    void slowsDownForMarks() {
        LiveStream stream = new LiveStream(1, 50, 200);
        stream.path.settings = stream.path.settings.withEcn(true);
        stream.open().play(LiveStream.CAMERA, 1).path.ecn = Connection.ECN_CE;
        stream.play(LiveStream.CAMERA, 10);
        // A mark in every round trip is at most a few packets a round trip, by the equation.
        assertTrue(stream.path.sender.local.get(Gauge.ALLOWED_BITS_PER_SECOND) < 4 * 1400 * 8 / 0.05);
    }

    @Test
    void suggestsABitrateThatFits() {
        LiveStream stream = new LiveStream(1, 50, 200);
        stream.bitsPerSecond = 4e6;
        // Until a limit is known, the encoder sends more than the link carries.
        IntUnaryOperator encoder = _ -> target(stream) == 0 ? 19 : (int) (target(stream) / 8 / 30 / LiveStream.PAYLOAD);
        stream.open().play(encoder, 30).finish();
        assertTrue(stream.delivered >= 0.999 * stream.offered);
        assertTrue(stream.delivered * LiveStream.PAYLOAD * 8 / 30.0 > 0.6 * 4e6);
    }

    @ParameterizedTest
    @ValueSource(strings = {"tfrc", "srt"})
    void suggestsNothingOrASteadyBitrateNearWhatTheLinkCarries(String scheme) {
        LiveStream stream =
                new LiveStream(1, 50, 200, scheme.equals("srt") ? new SrtPath(true, "", "") : new VirtualPath(true));
        stream.bitsPerSecond = 8e6;
        stream.open();
        DoubleSummaryStatistics targets = new DoubleSummaryStatistics();
        for (int second = 0; second < 40; second++) {
            // The stream fits at first, and then needs 12 Mbit/s.
            int payloads = second < 20 ? 19 : 38;
            stream.play(_ -> payloads, 1);
            if (target(stream) > 0 || second > 21) {
                targets.accept(target(stream));
            }
        }
        // An encoder is offered 80% of the link, less headers.
        assertTrue(targets.getMin() > 0.65 * 8e6 && targets.getMax() < 8e6, targets.toString());
    }

    private static double target(LiveStream stream) {
        return stream.path.sender.local.get(Gauge.TARGET_BITS_PER_SECOND);
    }

    @Test
    void sendsAGigabitStreamWholeFromItsFirstDatagram() {
        LiveStream stream = new LiveStream(1, 1, 20);
        stream.bitsPerSecond = 10e9;
        stream.open();
        // 190 payloads a millisecond are 2 Gbit/s.
        for (int ms = 0; ms < 200; ms++) {
            stream.offerFrame(190).path.run(MS);
        }
        assertEquals(stream.finish().offered, stream.delivered);
    }

    @Test
    void dropsMarkedPicturesWholeUpToTheNextKeyframe() {
        LiveStream stream = new LiveStream(1, 50, 200);
        stream.bitsPerSecond = 5e6;
        stream.marksPictures = true;
        stream.open().play(_ -> 20, 20).finish();
        int whole = 0;
        int damaged = 0;
        boolean decodable = true;
        for (int picture = 0; picture < 600; picture++) {
            int parts = stream.played.get(20 * picture, 20 * picture + 20).cardinality();
            decodable = parts == 20 && (decodable || picture % 30 == 0);
            whole += decodable ? 1 : 0;
            damaged += !decodable && parts > 0 ? 1 : 0;
        }
        assertTrue(whole >= 300 && damaged <= 12, whole + " whole, " + damaged + " damaged");
        assertEquals(600 - whole, stream.sent(Counter.PICTURES_DROPPED), damaged);
    }

    /** Spread over the usual 25 ms, a queue of 26 kB would give 8 Mbit/s, and the link has 50. */
    @Test
    void emptiesAQueueThatIsNearlyFullAtTheAllowedRate() {
        LiveStream stream = new LiveStream(1, 50, 200).open();
        stream.capacityBytes = 20 * LiveStream.PAYLOAD;
        for (int i = 0; i < 20; i++) {
            stream.offer(new byte[LiveStream.PAYLOAD], PayloadKind.INDEPENDENT);
        }
        stream.path.run(6 * VirtualPath.MS);
        assertEquals(20, stream.sent(Counter.PAYLOADS_SENT));
    }
}
