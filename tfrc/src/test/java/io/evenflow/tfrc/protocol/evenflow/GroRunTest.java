package io.evenflow.tfrc.protocol.evenflow;

import static io.evenflow.tfrc.testing.VirtualPath.LENGTH;
import static io.evenflow.tfrc.testing.VirtualPath.MS;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.flow.Counter;
import io.evenflow.flow.Gauge;
import io.evenflow.flow.Latency;
import io.evenflow.tfrc.core.receive.DataFlags;
import io.evenflow.tfrc.core.spi.Connection;
import io.evenflow.tfrc.core.stats.Measurements;
import io.evenflow.tfrc.session.PacketFormat;
import io.evenflow.tfrc.testing.VirtualPath;
import java.util.HexFormat;
import java.util.List;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.agrona.concurrent.UnsafeBuffer;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A buffer that GRO joined may be taken in runs. That must change nothing but the speed. */
class GroRunTest {
    private long takenInRuns;

    @ParameterizedTest
    @ValueSource(longs = {1, 2, 3})
    void measuresAndReportsWhatSinglePacketsWould(long seed) {
        assertEquals(receive(seed, false), receive(seed, true));
        assertTrue(takenInRuns > 5_000, takenInRuns + " in runs");
    }

    /** Delivers buffers with gaps, copies, marks and damage, and returns all that the receiver made of them. */
    private List<Object> receive(long seed, boolean inRuns) {
        SplittableRandom random = new SplittableRandom(seed);
        VirtualPath path = new VirtualPath(true);
        path.settings = path.settings.withEcn(true);
        path.open();
        for (int turn = 0; turn < 1000; turn++) {
            int count = random.nextInt(1, 40);
            UnsafeBuffer buffer = new UnsafeBuffer(new byte[count * LENGTH]);
            IntStream.range(0, count).forEach(i -> buffer.putByte(i * LENGTH + 32, (byte) 42));
            path.sending().stamp(buffer, 0, LENGTH, 0, count, turn < 100 ? DataFlags.OMITTED : 0, path.nowNs);
            path.countSent(count);
            if (random.nextInt(5) == 0) {
                // The last bit of one of the header's four words.
                int at = random.nextInt(count) * LENGTH + random.nextInt(4) * Long.BYTES + 7;
                buffer.putByte(at, (byte) (buffer.getByte(at) ^ 1));
            }
            path.run(random.nextLong(1, MS));
            for (int copies = List.of(0, 2, 1, 1, 1, 1, 1, 1).get(random.nextInt(8)); copies > 0; copies--) {
                int ecn = random.nextInt(20) == 0 ? Connection.ECN_CE : Connection.ECN_ECT_0;
                for (int i = 0; i < count; i++) {
                    Connection receiver = path.receiver.connection();
                    receiver.onDatagram(buffer, i * LENGTH, LENGTH, ecn, path.nowNs);
                    int taken = inRuns ? receiver.onRun(buffer, i * LENGTH, LENGTH, count - i - 1, ecn, path.nowNs) : 0;
                    takenInRuns += taken;
                    i += taken;
                }
            }
        }
        path.run(100 * MS);
        Measurements measured = path.receiver.local;
        return List.of(
                path.receiver.payloads,
                Stream.of(Counter.values()).map(measured::get).toList(),
                Stream.of(Gauge.values()).map(measured::get).toList(),
                measured.histogram(Latency.ONE_WAY_DELAY),
                path.sent(PacketFormat.FEEDBACK).stream()
                        .map(packet -> HexFormat.of().formatHex(packet.bytes()))
                        .toList());
    }
}
