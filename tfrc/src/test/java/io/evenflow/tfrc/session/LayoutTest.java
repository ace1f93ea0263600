package io.evenflow.tfrc.session;

import static io.evenflow.tfrc.testing.VirtualPath.ADDRESS;
import static io.evenflow.tfrc.testing.VirtualPath.MS;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.flow.Counter;
import io.evenflow.flow.FailureCause;
import io.evenflow.flow.Gauge;
import io.evenflow.flow.Latency;
import io.evenflow.tfrc.core.receive.DataFlags;
import io.evenflow.tfrc.core.spi.Failure;
import io.evenflow.tfrc.core.stats.MeasurementIds;
import io.evenflow.tfrc.testing.VirtualPath;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.util.HashSet;
import java.util.HexFormat;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.function.BiConsumer;
import java.util.stream.Collectors;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import javax.crypto.Mac;
import javax.crypto.spec.SecretKeySpec;
import org.agrona.concurrent.UnsafeBuffer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/**
 * The expected bytes are written out from docs/internals/wire.md. The handshake starts at 1 s, and each way takes 5 ms.
 */
class LayoutTest {
    private static final String ID = words(new SplittableRandom(2).nextLong());
    private static final String SETTINGS = "014a 0001" + words(1) + "0002" + words(0) + "0003" + words(1400)
            + "0004" + words(0) + "0005" + words(1) + "0006" + words(1) + "0007" + words(0) + "0008" + words(0)
            + "0009" + words(0) + "000a" + words(1000 * MS) + "000b" + words(0) + "000c" + words(0) + "000d" + words(0)
            + "000e" + words(0) + "000f" + words(0) + "0100" + words(MS) + "0101"
            + words(MS)
            + "0102" + words(20 * MS) + "0103" + words(MS) + "0104" + words(0) + "0105" + words(120_000 * MS) + "0106"
            + words(0) + "0107" + words(0) + "0108" + words(8) + "0109" + words(1) + "010a" + words(0)
            + "010b 3feccccccccccccd 010c" + words(1) + "010d 3feccccccccccccd 010e" + words(0) + "010f" + words(1460)
            + "0110" + words(40) + "0111" + words(1);

    private final VirtualPath path = new VirtualPath(true).withFixedLength().open();

    private static String words(long... values) {
        return LongStream.of(values).mapToObj(HexFormat.of()::toHexDigits).collect(Collectors.joining());
    }

    private static void assertBytes(String expected, byte[] actual) {
        assertEquals(expected.replace(" ", ""), HexFormat.of().formatHex(actual));
    }

    private byte[] last(int type) {
        return path.sent(type).getLast().bytes();
    }

    @Test
    void handshake() throws GeneralSecurityException {
        byte[] key = new byte[32];
        SplittableRandom listener = new SplittableRandom(1);
        listener.nextBytes(key);
        SplittableRandom client = new SplittableRandom(2);
        client.nextLong();
        Mac mac = Mac.getInstance("HmacSHA256");
        mac.init(new SecretKeySpec(key, "HmacSHA256"));
        mac.update(ADDRESS.byteArray());
        byte[] tag = mac.doFinal(HexFormat.of().parseHex(ID + words(1005 * MS)));
        String cookie = words(1005 * MS) + HexFormat.of().formatHex(tag, 0, 16);
        String request = words(7, 0x11) + "01" + SETTINGS + words(client.nextLong(), client.nextLong());

        assertBytes(
                "e102 0067 00000000" + ID + words(1, 1000 * MS, 0, -1, 0, 0) + request,
                path.log.get(0).bytes());
        assertBytes("e103 0023 00000000" + ID + words(1, 1000 * MS) + cookie, last(PacketFormat.RETRY));
        assertBytes("e102 0067 00000000" + ID + words(2, 1010 * MS, 0) + cookie + request, last(PacketFormat.HELLO));
        assertBytes(
                "e104 0064 00000000" + ID + words(1, 1010 * MS, 0, 7, 0x22) + SETTINGS
                        + words(listener.nextLong(), listener.nextLong()),
                last(PacketFormat.ACCEPT));
    }

    @ParameterizedTest
    @CsvSource({"0,0002625a", "1,00000001", "128,00000002", "1e18,ffffffff"})
    void dataHeader(double rttNs, String units) {
        byte[] header = new byte[32];
        path.sender.rttNs = (long) rttNs;
        path.countSent(5);
        for (int index = 0; index <= 2; index++) {
            path.sending().stamp(new UnsafeBuffer(header), 0, 32, index, 1, DataFlags.OMITTED, 99);
        }
        assertBytes("e100 0001" + units + ID + words(7, 99), header);
    }

    @Test
    void feedback() {
        path.send(1, true);
        path.run(4 * MS);
        assertBytes("e101 0001 00000000" + ID + words(3, 0, 1020 * MS, 0, 0, 0, 0, 0), last(PacketFormat.FEEDBACK));
    }

    @Test
    void queryAndReport() {
        path.receiver.local.set(Counter.PACKETS_SENT, 9);
        path.receiver.local.record(Latency.RTT, 3, 300);
        path.receiver.local.record(Latency.RTT, 200, 1);
        path.run(5 * MS);
        assertBytes("e106 0000 00000000" + ID + words(3, 0), last(PacketFormat.QUERY));
        String report = HexFormat.of().formatHex(last(PacketFormat.REPORT));
        String length = HexFormat.of().toHexDigits((short) (report.length() / 2 - 42));
        assertTrue(report.startsWith("e107000000000000" + ID + words(2, 0, 0) + length + "010008" + words(9)), report);
        assertTrue(report.endsWith("c10006" + "03ac02" + "c50101"), report);
    }

    @Test
    void aReportSkipsUnknownIdsAndNeverLowersABucket() {
        path.sender.peer.record(Latency.RTT, 3, 5);
        String records = "7f0001aa" + "c10004 0302 0104" + "830008 3ff8000000000000";
        String report = "e107 0000 00000000" + ID + words(2, 0, 0) + "0016" + records;
        path.sender.take(HexFormat.of().parseHex(report.replace(" ", "")));
        assertEquals(5, path.sender.peer.histogram(Latency.RTT).getCountAtValue(3));
        assertEquals(4, path.sender.peer.histogram(Latency.RTT).getCountAtValue(4));
        assertEquals(1.5, path.sender.peer.get(Gauge.JITTER_NS));
    }

    @Test
    void abort() {
        path.sending().abort(new Failure(FailureCause.OTHER, "no"), path.nowNs);
        assertBytes("e108 0000 00000000" + ID + words(4) + "02 6e6f", last(PacketFormat.ABORT));
    }

    @Test
    void everyMeasurementHasItsOwnDocumentedId() throws IOException {
        String manual = Files.readString(Path.of("../docs/internals/wire.md"));
        Set<Integer> ids = new HashSet<>();
        BiConsumer<Integer, Enum<?>> check = (id, measure) ->
                assertTrue(ids.add(id) && manual.contains("| " + id + " | `" + measure.name() + "` |"), measure.name());
        Stream.of(Counter.values()).forEach(counter -> check.accept(MeasurementIds.of(counter), counter));
        Stream.of(Gauge.values()).forEach(gauge -> check.accept(MeasurementIds.of(gauge), gauge));
        Stream.of(Latency.values()).forEach(latency -> check.accept(MeasurementIds.of(latency), latency));
    }
}
