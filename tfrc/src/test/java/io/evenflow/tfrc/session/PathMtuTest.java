package io.evenflow.tfrc.session;

import static io.evenflow.tfrc.testing.VirtualPath.DELIVER;
import static io.evenflow.tfrc.testing.VirtualPath.DROP;
import static io.evenflow.tfrc.testing.VirtualPath.MS;
import static io.evenflow.tfrc.testing.VirtualPath.SECOND;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.flow.Counter;
import io.evenflow.flow.FailureCause;
import io.evenflow.flow.Gauge;
import io.evenflow.tfrc.core.spi.Connection;
import io.evenflow.tfrc.protocol.ProtocolRegistry;
import io.evenflow.tfrc.testing.NumberedPayloads;
import io.evenflow.tfrc.testing.VirtualPath;
import java.util.Objects;
import java.util.SplittableRandom;
import java.util.function.IntUnaryOperator;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.CsvSource;

/** Probing as in RFC 8899, on a path that drops long datagrams and says nothing. */
@ParameterizedClass
@CsvSource({
    "tfrc,true,false", "tfrc,false,false", "tfrc,true,true", "tfrc,false,true",
    "dccp,true,false", "dccp,false,false", "dccp,true,true", "dccp,false,true"
})
class PathMtuTest {
    private static final int FULL = 1400;

    private final String scheme;
    private final boolean clientSends;
    private final boolean keyed;
    private final SplittableRandom random = new SplittableRandom(1);
    private int blackHole = FULL;
    private double loss;

    PathMtuTest(String scheme, boolean clientSends, boolean keyed) {
        this.scheme = scheme;
        this.clientSends = clientSends;
        this.keyed = keyed;
    }

    private VirtualPath path() {
        VirtualPath path = new VirtualPath(ProtocolRegistry.withScheme(scheme).orElseThrow(), clientSends);
        path.settings = path.settings.withMaxBitsPerSecond(1_000_000);
        path.fate = packet -> packet.bytes().length > blackHole || random.nextDouble() < loss ? DROP : DELIVER;
        return keyed ? path.keyed(KeyTest.KEY) : path;
    }

    private static VirtualPath open(VirtualPath path, IntUnaryOperator lengths) {
        NumberedPayloads payloads = new NumberedPayloads(lengths);
        path.receiver.handler = payloads;
        return path.pace(payloads).open();
    }

    private static VirtualPath openBulk(VirtualPath path) {
        return open(path, room -> room);
    }

    private static int length(VirtualPath path) {
        return (int) path.sender.local.get(Gauge.DATAGRAM_LENGTH);
    }

    private static long received(VirtualPath path) {
        return path.receiver.local.get(Counter.PACKETS_RECEIVED);
    }

    @Test
    void findsTheExactLimitAtTheStartAndLosesNoData() {
        for (int limit : new int[] {1200, 1201, 1337, 1399}) {
            blackHole = limit;
            VirtualPath path = openBulk(path());
            path.run(2 * SECOND);
            assertEquals(limit, length(path));
            assertTrue(received(path) > 0);
            assertTrue(path.log.stream().noneMatch(packet -> packet.dataIndex() >= 0 && packet.bytes().length > limit));
        }
    }

    @Test
    void followsTheLimitDownAndBackUp() {
        VirtualPath path = openBulk(path());
        path.run(SECOND);
        for (int limit : new int[] {1372, 1252}) {
            blackHole = limit;
            path.run(2 * SECOND);
            assertEquals(limit, length(path));
        }
        long before = received(path);
        path.run(SECOND);
        assertTrue(received(path) > before);
        // After a second search, wire.md gives 20 s before the next, and then 40 s.
        blackHole = 1300;
        path.run(20 * SECOND);
        assertEquals(1300, length(path));
        blackHole = FULL;
        path.run(41 * SECOND);
        assertEquals(FULL, length(path));
    }

    @Test
    void findsTheLimitWhileShortPayloadsStillArrive() {
        VirtualPath path = open(path(), room -> random.nextInt(4) == 0 ? room : 200);
        path.run(SECOND);
        blackHole = 1300;
        path.run(3 * SECOND);
        assertEquals(1300, length(path));
    }

    @Test
    void followsALimitThatFallsAgainDuringASearch() {
        VirtualPath path = path();
        path.delayNs = 100 * MS;
        blackHole = 1390;
        openBulk(path).runUntil(() -> length(path) > 1300);
        blackHole = 1250;
        // Four round trips without feedback and three rounds of probes take 2 s. The whole search would take 6 s.
        assertTrue(path.runUntil(() -> length(path) <= 1250) < 3 * SECOND);
    }

    @Test
    void followsTheKernelsLimitAtOnce() {
        VirtualPath path = openBulk(path());
        for (int limit : new int[] {1232, 1392, FULL}) {
            path.pathLimit = limit;
            path.run(200 * MS);
            assertEquals(limit, length(path));
        }
        assertEquals(0, path.receiver.local.get(Counter.PACKETS_LOST));
    }

    @Test
    void costsNoTimeOnANormalPath() {
        VirtualPath probed = openBulk(path());
        VirtualPath fixed = openBulk(path().withFixedLength());
        probed.runUntil(() -> received(probed) > 0);
        fixed.runUntil(() -> received(fixed) > 0);
        assertEquals(fixed.nowNs, probed.nowNs);
        assertEquals(FULL, length(probed));
    }

    @Test
    void failsAFixedLengthAndNamesOneThatFits() {
        blackHole = 1372;
        VirtualPath path = openBulk(path().withFixedLength());
        assertTrue(path.runUntil(() -> path.isIn(Connection.State.CLOSED)) < 2 * SECOND);
        assertEquals(
                FailureCause.DATAGRAM_TOO_LONG,
                Objects.requireNonNull(path.sending().failure()).cause());
        assertTrue(path.sender.failure().endsWith("use 1372 or fewer"), path.sender.failure());
    }

    @Test
    void doesNotTakeRandomLossForALimit() {
        VirtualPath fixed = open(path().withFixedLength(), room -> random.nextInt(100, room + 1));
        VirtualPath fitted = openBulk(path());
        loss = 0.2;
        int shortened = 0;
        for (int second = 0; second < 120; second++) {
            fixed.run(SECOND);
            fitted.run(SECOND);
            shortened += length(fitted) < FULL ? 1 : 0;
        }
        assertTrue(fixed.isIn(Connection.State.OPEN), fixed.sender.failure());
        // A probe or its answer is lost 36% of the time, so 5% of searches fall back for a moment.
        assertTrue(shortened <= 6, shortened + " s");
    }

    @Test
    void doesNotTakeAnOutageForALimit() {
        VirtualPath path = openBulk(path().withFixedLength());
        path.run(SECOND);
        loss = 1;
        path.run(5 * SECOND);
        loss = 0;
        path.run(10 * SECOND);
        assertTrue(path.isIn(Connection.State.OPEN), path.sender.failure());
    }
}
