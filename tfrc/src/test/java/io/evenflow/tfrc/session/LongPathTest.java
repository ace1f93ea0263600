package io.evenflow.tfrc.session;

import static io.evenflow.tfrc.testing.VirtualPath.DELIVER;
import static io.evenflow.tfrc.testing.VirtualPath.DROP;
import static io.evenflow.tfrc.testing.VirtualPath.MS;
import static io.evenflow.tfrc.testing.VirtualPath.SECOND;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.flow.Counter;
import io.evenflow.flow.Gauge;
import io.evenflow.tfrc.core.plan.TestLimits;
import io.evenflow.tfrc.core.receive.ReceivePipeline;
import io.evenflow.tfrc.core.settings.TestPlan;
import io.evenflow.tfrc.core.spi.Connection.State;
import io.evenflow.tfrc.core.spi.ReceivingConnection;
import io.evenflow.tfrc.core.stats.IntervalLog;
import io.evenflow.tfrc.protocol.dccp.DccpWire;
import io.evenflow.tfrc.protocol.evenflow.NativeWire;
import io.evenflow.tfrc.testing.VirtualPath;
import java.time.Duration;
import java.util.SplittableRandom;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Paths whose round trip is longer than the waits that suit others. */
class LongPathTest {
    private static VirtualPath path(boolean dccp, boolean clientSends, long rttMs, long timeoutMs) {
        VirtualPath path = new VirtualPath(dccp ? DccpWire.IN_UDP : NativeWire.PROTOCOL, clientSends);
        path.delayNs = rttMs * MS / 2;
        path.settings = TestLimits.with(path.settings, TestPlan.NONE.withAnswerWait(Duration.ofMillis(timeoutMs)));
        return path;
    }

    @ParameterizedTest
    @CsvSource({
        "false, true, 2900, 0, 0",
        "false, true, 5500, 6000, 0",
        "false, false, 5500, 6000, 0",
        "false, true, 5500, 8000, 0.1",
        "false, false, 5500, 8000, 0.1",
        "false, true, 25000, 30000, 0",
        "false, false, 25000, 30000, 0",
        "true, true, 5500, 6000, 0",
        "true, false, 5500, 6000, 0",
        "true, true, 12000, 15000, 0",
        "true, false, 12000, 15000, 0"
    })
    void aWholeTestRuns(boolean dccp, boolean clientSends, long rttMs, long timeoutMs, double loss) {
        VirtualPath path = path(dccp, clientSends, rttMs, timeoutMs);
        SplittableRandom random = new SplittableRandom(1);
        path.fate = _ -> random.nextDouble() < loss ? DROP : DELIVER;
        path.settings = TestLimits.withPacketLimit(path.settings.withMaxBitsPerSecond(100_000), 50);

        path.pace((_, _, maxLength) -> maxLength).connect().run(200 * rttMs * MS);

        assertEquals("null null", path.client.failure() + " " + path.listener.failure());
        assertTrue(path.isIn(State.CLOSED));
        assertEquals(50, path.receiver.peer.get(Counter.PACKETS_SENT));
        assertEquals(path.dataArrived.cardinality(), path.sender.peer.get(Counter.PACKETS_RECEIVED));
        assertEquals(50 - path.dataArrived.cardinality(), path.sender.peer.get(Counter.PACKETS_LOST));
    }

    @ParameterizedTest
    @CsvSource({"false, 0, 3000, 3 s", "false, 250, 250, 0.25 s", "true, 0, 5000, 5 s", "true, 5400, 5400, 5.4 s"})
    void aClientWaitsForItsFirstAnswerAsLongAsItWasTold(boolean dccp, long timeoutMs, long expectedMs, String words) {
        VirtualPath path = path(dccp, true, 5500, timeoutMs).connect();

        assertEquals(
                expectedMs * MS, path.runUntil(() -> path.client.connection().state() == State.CLOSED));
        assertEquals("no answer in " + words, path.client.failure());
    }

    @Test
    void aPeerMayBeSilentForFourRoundTrips() {
        VirtualPath path = path(false, true, 5500, 6000).open();
        path.fate = _ -> DROP;
        path.run(21 * SECOND);
        assertEquals(State.OPEN, path.client.connection().state());

        path.runUntil(() -> path.client.connection().state() == State.CLOSED);
        assertEquals("nothing heard for 22 s", path.client.failure());
    }

    @Test
    void aProbeIsAwaitedForAsLongAsItsAnswerTakes() {
        VirtualPath path = path(false, true, 5500, 6000);
        // An outage makes the wait for a probe back off, and the path then drops long datagrams in silence.
        long[] outage = {Long.MAX_VALUE};
        path.fate = packet ->
                packet.bytes().length > 1300 || (packet.type() == PacketFormat.PROBE && path.nowNs < outage[0])
                        ? DROP
                        : DELIVER;
        path.settings = path.settings.withMaxBitsPerSecond(100_000);
        path.pace((_, _, maxLength) -> maxLength).open();
        outage[0] = path.nowNs + 15 * SECOND;
        path.run(600 * SECOND);

        assertEquals(1300, path.sender.local.get(Gauge.DATAGRAM_LENGTH));
    }

    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    void aReceiversIntervalsStartWithItsFirstPacket(boolean dccp) {
        VirtualPath path = path(dccp, true, 5500, 6000).withFixedLength().connect();
        path.runUntil(() -> path.listener.connection != null);
        ReceivePipeline pipeline = ((ReceivingConnection) path.receiver.connection()).pipeline();
        IntervalLog log = path.receiver.context.intervals();
        log.start(TestPlan.NONE, SECOND, pipeline.delays()::publish, path.nowNs);
        pipeline.measureTest(log);
        for (int sent = 0; log.own.size() == 0; log.onTimer(path.nowNs)) {
            if (path.client.connection().state() == State.OPEN && sent++ < 2000) {
                path.sendOne(false);
            }
            path.run(MS);
        }

        assertEquals(1000, log.own.poll().figures().get(Counter.PACKETS_RECEIVED));
    }
}
