package io.evenflow.tfrc.session;

import static io.evenflow.tfrc.testing.VirtualPath.DELAY;
import static io.evenflow.tfrc.testing.VirtualPath.DELIVER;
import static io.evenflow.tfrc.testing.VirtualPath.DROP;
import static io.evenflow.tfrc.testing.VirtualPath.MS;
import static io.evenflow.tfrc.testing.VirtualPath.SECOND;
import static org.junit.jupiter.api.Assertions.assertDoesNotThrow;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertNull;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.flow.Counter;
import io.evenflow.flow.FailureCause;
import io.evenflow.flow.Latency;
import io.evenflow.tfrc.core.spi.Connection;
import io.evenflow.tfrc.core.spi.Failure;
import io.evenflow.tfrc.core.stats.Measurements;
import io.evenflow.tfrc.testing.VirtualPath;
import java.time.Duration;
import java.util.List;
import java.util.SplittableRandom;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class LifeCycleTest {
    private final VirtualPath path = new VirtualPath(true);

    @ParameterizedTest
    @CsvSource({"true,true", "true,false", "false,true", "false,false"})
    void anyOneControlPacketMayBeLostRepeatedOrLate(boolean clientSends, boolean senderCloses) {
        int packets = runWith(clientSends, senderCloses, 0, DELIVER).log.size();
        for (long[] fate : new long[][] {DROP, {0, 0}, {0, 40 * MS}, {12 * MS}, {250 * MS}}) {
            for (int victim = 1; victim <= packets; victim++) {
                VirtualPath run = runWith(clientSends, senderCloses, victim, fate);
                assertEquals(20, run.receiver.payloads);
                assertEquals(0, run.sender.peer.get(Counter.DATAGRAMS_IGNORED));
                assertEquals(
                        run.sender.local.histogram(Latency.PACING_ERROR),
                        run.receiver.peer.histogram(Latency.PACING_ERROR));
            }
        }
    }

    private static VirtualPath runWith(boolean clientSends, boolean senderCloses, int victim, long[] fate) {
        VirtualPath run = new VirtualPath(clientSends);
        run.fate = packet -> packet.type() != PacketFormat.DATA && run.log.size() == victim ? fate : DELIVER;
        run.open().send(20, false);
        spread(run.sender.local, Latency.PACING_ERROR, 20_000);
        run.finish(senderCloses ? run.sender : run.receiver);
        return run;
    }

    private static void spread(Measurements measurements, Latency latency, long maxNs) {
        for (long valueNs = 0; valueNs < maxNs; valueNs += 1 + valueNs / 300) {
            measurements.record(latency, valueNs, 1 + valueNs);
        }
        measurements.record(latency, maxNs, 1);
    }

    @Test
    void aCloseSurvivesHeavyLossAndReordering() {
        for (int seed = 0; seed < 200; seed++) {
            SplittableRandom random = new SplittableRandom(seed);
            VirtualPath run = new VirtualPath(seed % 2 == 0).open();
            run.fate = packet -> random.nextInt(5) == 0 ? DROP : new long[] {random.nextLong(10 * MS)};
            run.send(50, false);
            assertDoesNotThrow(() -> run.finish(random.nextBoolean() ? run.sender : run.receiver), "seed " + seed);
        }
    }

    @Test
    void aCleanCloseWaitsOnlyForRoundTrips() {
        path.open().send(20, false);
        long startNs = path.nowNs;
        path.finish(path.sender);
        // Two closing QUERYs, two final REPORTs, and the word that the second came.
        assertEquals(5 * DELAY, path.nowNs - startNs);
    }

    @Test
    void bothEndsMayCloseAtOnce() {
        path.open().send(20, false);
        path.receiver.connection().close(path.nowNs);
        path.finish(path.sender);
        assertEquals(20, path.receiver.payloads);
    }

    @Test
    void theFullestHistogramsCrossALongPathExactly() {
        path.delayNs = 300 * MS;
        path.open();
        spread(path.sender.local, Latency.PACING_ERROR, Measurements.MAX_LATENCY_NS);
        spread(path.sender.local, Latency.RTT, SECOND);
        path.run(3 * SECOND);
        path.delayNs = 150 * MS;
        path.finish(path.sender);
        for (Latency latency : List.of(Latency.PACING_ERROR, Latency.RTT)) {
            assertEquals(path.sender.local.histogram(latency), path.receiver.peer.histogram(latency));
        }
        assertTrue(path.sent(PacketFormat.REPORT).stream().allMatch(packet -> packet.bytes().length <= 1100));
    }

    @Test
    void theClientPullsAtEachIntervalFromOpening() {
        path.settings = path.settings.withReportInterval(Duration.ofMillis(300));
        path.open();
        long openedNs = path.nowNs;
        path.send(1000, false);
        assertEquals(openedNs + 900 * MS + 2 * DELAY, path.client.peer.fetchedNs());
        assertEquals(900, (double) path.client.peer.get(Counter.PACKETS_RECEIVED), 1);
    }

    @Test
    void anIdleConnectionStaysOpen() {
        path.settings = path.settings.withReportInterval(Duration.ofHours(1));
        path.open().run(60 * SECOND);
        assertTrue(path.isIn(Connection.State.OPEN));
        assertTrue(path.sent(PacketFormat.QUERY).size() <= 2 * 61);
    }

    @Test
    void aBlockedReturnPathFailsBothEndsAfterTenSeconds() {
        path.open();
        path.fate = packet -> packet.from().equals(path.receiver) ? DROP : DELIVER;
        path.send(9990, false);
        assertTrue(path.isIn(Connection.State.OPEN));
        path.run(20 * MS);
        assertEquals("nothing heard for 10 s", path.sender.failure());
        assertEquals("ended the flow: nothing heard for 10 s", path.receiver.failure());
    }

    @Test
    void aCloseWithNoFinalReportFails() {
        path.open().fate = packet -> DROP;
        path.sending().close(path.nowNs);
        assertEquals(3100 * MS, path.runUntil(() -> path.sending().state() == Connection.State.CLOSED));
        assertEquals("no final report came within 3 s of closing", path.sender.failure());
    }

    @Test
    void anUnreachablePeerFailsTheConnectionPromptly() {
        path.open().run(100 * MS);
        path.fate = packet -> DROP;
        path.sending().onUnreachable("connection refused", path.nowNs);
        path.run(200 * MS);
        assertEquals("connection refused", path.sender.failure());
    }

    @Test
    void aFalseUnreachableIsForgivenWhenThePeerAnswers() {
        path.open().run(100 * MS);
        path.sending().onUnreachable("no route to host", path.nowNs);
        path.run(5 * SECOND);
        assertTrue(path.isIn(Connection.State.OPEN));
    }

    @Test
    void anUnreachablePeerIsNoFailureOnceItsFinalReportIsIn() {
        path.open().fate = packet ->
                packet.from().equals(path.sender) && (packet.bytes()[3] & PacketFormat.SATISFIED) != 0 ? DROP : DELIVER;
        path.sending().close(path.nowNs);
        path.run(100 * MS);
        assertEquals(Connection.State.CLOSING, path.receiver.connection().state());
        path.receiver.connection().onUnreachable("connection refused", path.nowNs);
        path.run(0);
        assertTrue(path.isIn(Connection.State.CLOSED));
        assertNull(path.receiver.connection().failure());
    }

    @Test
    void anAbortFailsThePeerWithItsReason() {
        path.open().receiver.connection().abort(new Failure(FailureCause.OTHER, "disk full"), path.nowNs);
        path.run(SECOND);
        assertEquals("ended the flow: disk full", path.sender.failure());
        assertEquals(1, path.sent(PacketFormat.ABORT).size());
    }

    @Test
    void aSenderWhoseReceiverFallsSilentCountsWhatWasNeverAcknowledged() {
        VirtualPath silent = new VirtualPath(true).open();
        silent.send(20, false);
        silent.run(VirtualPath.SECOND);
        silent.fate = _ -> VirtualPath.DROP;
        silent.send(7, false);
        silent.runUntil(() -> silent.isIn(Connection.State.CLOSED));
        assertEquals(7, silent.sender.local.get(Counter.PACKETS_UNACKNOWLEDGED));
    }

    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void aNewCallFromTheClientsPortEndsItsFlowWithinTwoSecondsOnlyIfThatHasGone(boolean gone) {
        VirtualPath old = new VirtualPath(true).open();
        VirtualPath restarted = new VirtualPath(true);
        restarted.client.seed = 99;
        restarted.open();
        old.fate = _ -> gone ? VirtualPath.DROP : VirtualPath.DELIVER;
        old.run(100 * VirtualPath.MS);
        old.listener.take(restarted.sent(PacketFormat.HELLO).getFirst().bytes());
        old.run(1200 * VirtualPath.MS);
        assertEquals(
                gone ? Connection.State.CLOSED : Connection.State.OPEN,
                old.listener.connection().state());
    }
}
