package io.evenflow.tfrc.stream;

import static io.evenflow.tfrc.testing.VirtualPath.MS;
import static io.evenflow.tfrc.testing.VirtualPath.SECOND;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.flow.CongestionControl;
import io.evenflow.flow.Counter;
import io.evenflow.flow.FlowSettings;
import io.evenflow.tfrc.session.PacketFormat;
import io.evenflow.tfrc.testing.VirtualPath;
import java.nio.ByteBuffer;
import java.time.Duration;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Repair and playout, on paths that have room for the stream. */
class RepairTest {
    @ParameterizedTest
    // Under bursts the mean loss is 0.01%, and one long burst in these runs adds up to 0.02%.
    @CsvSource({"0.001,1,0,true,1e-4", "0.01,1,0,false,1e-4", "0.05,1,0,true,1e-4", "0.02,10,10,true,3e-4"})
    void deliversTheStreamAtAConstantDelay(
            double loss, double burst, long jitterMs, boolean clientSends, double mostLost) {
        long offered = 0;
        long delivered = 0;
        for (int seed = 0; seed < 12; seed++) {
            LiveStream stream = new LiveStream(seed, 50 - 2 * jitterMs, 200, clientSends);
            stream.loss = loss;
            stream.burst = burst;
            stream.jitterNs = jitterMs * MS;
            stream.open().play(LiveStream.CAMERA, 20).finish();
            offered += stream.offered;
            delivered += stream.delivered;
            assertTrue(stream.played.get(0));
            assertTrue(stream.bytesSent < 1.2 * stream.offered * LiveStream.PAYLOAD);
            assertEquals(225, stream.delaysNs.getValueAtPercentile(50) / 1e6, 1 + jitterMs);
            assertTrue(stream.delaysNs.getValueAtPercentile(99) - stream.delaysNs.getValueAtPercentile(1) < 15 * MS);
        }
        assertTrue(offered - delivered <= mostLost * offered, (offered - delivered) + " of " + offered + " lost");
    }

    @Test
    void sendsTheOnlyRepairTwiceWhenThereIsTimeForOne() {
        LiveStream stream = new LiveStream(1, 50, 80);
        stream.loss = 0.03;
        stream.open().play(LiveStream.CAMERA, 120).finish();
        // One repair would leave 0.03 squared, which is 0.09%.
        assertTrue(stream.delivered >= 0.9998 * stream.offered, stream.offered - stream.delivered + " lost");
        assertEquals(2, (double) stream.sent(Counter.REPAIRS_SENT) / stream.received(Counter.PACKETS_REPAIRED), 0.1);
    }

    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    void payloadsOutwaitTheLatencyOnlyIfItCountsFromTheSend(boolean fromSend) {
        LiveStream stream = new LiveStream(1, 2, 300);
        stream.latencyFromSend = fromSend;
        stream.path.settings = stream.path.settings.withMaxBitsPerSecond(1_000_000);
        // A hundred payloads take over a second at this cap, and in 300 ms at most 28 can leave.
        stream.open().offerFrame(100).path.run(2 * SECOND);
        assertEquals(100, stream.delivered + stream.sent(Counter.PAYLOADS_EXPIRED));
        assertTrue(
                fromSend ? stream.delivered == 100 : stream.delivered > 0 && stream.delivered <= 28,
                stream.delivered + " were played");
    }

    private static LiveStream cappedAndLatelyLossy() {
        LiveStream stream = new LiveStream(1, 60, 240);
        stream.path.settings = stream.path.settings.withMaxBitsPerSecond(10_000_000);
        stream.open().loss = 0.05;
        stream.play(_ -> 10, 2).loss = 0;
        return stream;
    }

    /** 185 packets of 1,372 bytes take 203 ms at 10 Mbit/s, which is within the latency. */
    @ParameterizedTest
    @ValueSource(ints = {0, 300})
    void doesNotTakeABurstAfterAGapForALastingBacklog(int gapMs) {
        LiveStream stream = cappedAndLatelyLossy();
        stream.path.run(gapMs * MS);
        stream.offerFrame(185).finish();
        assertEquals(0, stream.sent(Counter.PAYLOADS_EXPIRED));
        assertEquals(stream.offered, stream.delivered);
    }

    /** The host stops for 300 ms as a frame's first packet leaves. Only the rest of that frame is then too late. */
    @ParameterizedTest
    @ValueSource(ints = {1, 10})
    void doesNotTakeTheBurstAfterAPauseOfTheHostForALastingBacklog(int framePackets) {
        LiveStream stream = cappedAndLatelyLossy();
        stream.path.run(300 * MS);
        stream.offerFrame(framePackets).path.nowNs += MS;
        stream.path.run(0);
        stream.path.nowNs += 299 * MS;
        stream.offerFrame(185).path.nowNs += MS;
        stream.finish();
        assertEquals(framePackets - 1, stream.sent(Counter.PAYLOADS_EXPIRED));
        assertEquals(stream.offered - (framePackets - 1), stream.delivered);
    }

    @Test
    void sendsNoRepairThatWouldComeLate() {
        LiveStream stream = new LiveStream(1, 100, 60);
        stream.loss = 0.03;
        stream.open().play(LiveStream.CAMERA, 20).finish();
        assertEquals(0, stream.sent(Counter.REPAIRS_SENT));
        assertEquals(0.97, (double) stream.delivered / stream.offered, 0.005);
    }

    @ParameterizedTest
    @ValueSource(doubles = {0, 0.01})
    void carriesALargeKeyframeFromTheFirstMoment(double loss) {
        LiveStream stream = new LiveStream(1, 50, 200);
        stream.loss = loss;
        stream.open().play(LiveStream.SLIDES, 20).finish();
        assertEquals(stream.offered, stream.delivered);
        assertEquals(0, stream.packetsDropped);
    }

    @Test
    void repairsALostTailBeforeAnotherFrameComes() {
        LiveStream stream = new LiveStream(1, 50, 200).open();
        stream.path.fate = packet -> packet.isData(18) ? VirtualPath.DROP : stream.fate(packet);
        stream.play(_ -> 19, 1.0 / 30).path.run(SECOND);
        assertEquals(19, stream.delivered);
        assertEquals(1, stream.received(Counter.PACKETS_REPAIRED));
    }

    @Test
    void asksForNothingThatReorderingExplains() {
        LiveStream stream = new LiveStream(1, 50, 200).open();
        stream.path.fate = packet -> new long[] {packet.dataIndex() % 10 == 5 ? 8 * MS : 0};
        stream.play(LiveStream.CAMERA, 10).finish();
        assertEquals(stream.offered, stream.delivered);
        // Of 580 that came late.
        assertTrue(stream.sent(Counter.REPAIRS_SENT) < 10, stream.sent(Counter.REPAIRS_SENT) + " repairs");
    }

    @ParameterizedTest
    @ValueSource(ints = {1316, 20_000})
    void repairsThePartsOfAPayloadWhileThePathNarrows(int length) {
        LiveStream stream = new LiveStream(1, 50, 300);
        stream.loss = 0.03;
        stream.payloadLength = length;
        stream.open().play(_ -> 25_000 / length, 3);
        stream.path.pathLimit = 1232;
        stream.play(_ -> 25_000 / length, 3).finish();
        assertEquals(stream.offered, stream.delivered);
    }

    @ParameterizedTest
    @ValueSource(ints = {100, -100})
    void followsClocksThatDriftForAnHour(int ppm) {
        LiveStream stream = new LiveStream(1, 50, 200);
        stream.path.receiver.clockId = 8;
        stream.driftPpm = ppm;
        stream.loss = 0.01;
        stream.open().play(_ -> 3, 3600).finish();
        assertEquals(stream.offered, stream.delivered);
        // Left alone, the delay would move by 360 ms.
        assertEquals(225, stream.delaysNs.getMinValue() / 1e6, 3);
        assertEquals(225, stream.delaysNs.getMaxValue() / 1e6, 3);
    }

    @Test
    void settlesAtTheNewDelayOfALongerRoute() {
        LiveStream stream = new LiveStream(1, 50, 400).open().play(LiveStream.CAMERA, 5);
        stream.path.delayNs = 75 * MS;
        stream.play(LiveStream.CAMERA, 60).delaysNs.reset();
        stream.play(LiveStream.CAMERA, 5);
        assertEquals(475, stream.delaysNs.getValueAtPercentile(50) / 1e6, 3);
        assertTrue(stream.lastGapEntryNs < 10 * SECOND);
    }

    @Test
    void requestsThatAreForgedOrRepeatedStayWithinTheAllowedRate() {
        LiveStream stream = new LiveStream(1, 50, 1000);
        stream.path.settings = stream.path.settings.withMaxBitsPerSecond(8_000_000);
        stream.open().play(LiveStream.CAMERA, 2);
        long id = stream.path.sending().connectionId();
        long before = stream.bytesSent;
        for (int i = 0; i < 60; i++) {
            // One range, from 0 to 2^35.
            ByteBuffer request = ByteBuffer.allocate(32)
                    .putLong(PacketFormat.firstWord(PacketFormat.REPAIR_REQUEST, 0, 0))
                    .putLong(id);
            stream.path.sender.take(request.putLong(1_000_000 + i)
                    .put(new byte[] {1, 0, -128, -128, -128, -128, -128, 1})
                    .array());
            stream.play(LiveStream.CAMERA, 1.0 / 30);
        }
        assertTrue(stream.sent(Counter.REPAIRS_SENT) > 100);
        assertTrue(stream.bytesSent - before < 2 * 1_000_000 * 1.02, stream.bytesSent - before + " bytes");
    }

    @ParameterizedTest
    @CsvSource({"200,0,200", "0,300,300", "200,300,300", "300,200,300"})
    void theLargerLatencyWins(long clientMs, long listenerMs, long agreedMs) {
        LiveStream stream = new LiveStream(1, 50, clientMs);
        stream.path.listenerSettings = FlowSettings.defaults().withLatency(Duration.ofMillis(listenerMs));
        stream.open().play(LiveStream.CAMERA, 0.5);
        assertEquals(agreedMs + 25, stream.finish().delaysNs.getValueAtPercentile(50) / 1e6, 1);
        assertEquals(CongestionControl.LIVE, stream.path.sending().settings().congestionControl());
    }

    @Test
    void aLatencyLeavesAChosenControllerAlone() {
        LiveStream stream = new LiveStream(1, 20, 500);
        stream.path.settings = stream.path.settings.withCongestionControl(CongestionControl.TFRC);
        stream.loss = 0.001;
        stream.open().play(_ -> 3, 10).finish();
        assertEquals(
                CongestionControl.TFRC,
                stream.path.receiver.connection().settings().congestionControl());
        assertEquals(stream.offered, stream.delivered);
    }

    @Test
    void repairsHundredsOfGapsInOneRoundTrip() {
        LiveStream stream = new LiveStream(1, 150, 800);
        stream.bitsPerSecond = 1e9;
        stream.loss = 0.05;
        // 42 Mbit/s, rising to 104.
        stream.open().play(_ -> 130, 1).play(_ -> 200, 2).play(_ -> 330, 3).finish();
        assertTrue(stream.received(Counter.PACKETS_REPAIRED) > 1500);
        assertTrue(
                stream.received(Counter.PACKETS_UNRECOVERED) < 5,
                stream.received(Counter.PACKETS_UNRECOVERED) + " lost");
    }

    @Test
    void aCloseWaitsForALongLatencyToPlayOut() {
        LiveStream stream = new LiveStream(1, 50, 6000).open().play(_ -> 2, 1);
        // By now all of it has arrived, and none of it is due.
        stream.path.run(2 * SECOND);
        assertEquals(0, stream.delivered);
        stream.path.receiver.connection().close(stream.path.nowNs);
        assertEquals(60, stream.finish().delivered);
    }

    @Test
    void aCloseThatArrivesDuringAPauseOfTheHostLosesNothingThatFellDue() {
        LiveStream stream = new LiveStream(1, 50, 1000).open().offerFrame(5);
        stream.path.run(500 * MS);
        stream.path.sender.connection().close(stream.path.nowNs);
        stream.path.run(MS);
        // After the pause, the receiver reads its socket before it runs its timers.
        stream.path.nowNs += SECOND;
        assertEquals(5, stream.finish().delivered);
    }
}
