package io.evenflow.tfrc.protocol.evenflow;

import static io.evenflow.tfrc.testing.VirtualPath.DELIVER;
import static io.evenflow.tfrc.testing.VirtualPath.DROP;
import static io.evenflow.tfrc.testing.VirtualPath.MS;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;

import io.evenflow.flow.CongestionControl;
import io.evenflow.flow.Counter;
import io.evenflow.flow.FlowSettings;
import io.evenflow.tfrc.core.plan.TestLimits;
import io.evenflow.tfrc.core.send.Schedule;
import io.evenflow.tfrc.core.settings.TestPlan;
import io.evenflow.tfrc.core.spi.Connection;
import io.evenflow.tfrc.core.stats.Measurements;
import io.evenflow.tfrc.session.PacketFormat;
import io.evenflow.tfrc.testing.VirtualPath;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import org.agrona.concurrent.UnsafeBuffer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class TrialFlowTest {
    /** A thousand datagrams of 18 bytes a second. */
    private static final FlowSettings TRIAL = TestLimits.with(FlowSettings.defaults(), TestPlan.Feature.TRIAL, true)
            .withCongestionControl(CongestionControl.NONE)
            .withMaxBitsPerSecond(144_000)
            .withDatagramLength(18);

    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void countsLossInDatagramsOf18BytesWithoutFeedback(boolean clientSends) {
        VirtualPath path = new VirtualPath(clientSends);
        path.settings = TestLimits.withPacketLimit(TRIAL, 100);
        path.fate = packet -> packet.dataIndex() % 10 == 9 ? DROP : DELIVER;
        path.pace((buffer, offset, maxLength) -> maxLength).open().run(200 * MS);
        path.sender.connection().close(path.sender.now());
        path.runUntil(() -> path.isIn(Connection.State.CLOSED));
        assertEquals(10, path.sender.peer.get(Counter.PACKETS_LOST));
        assertEquals(90 * 18, path.sender.peer.get(Counter.BYTES_RECEIVED));
        assertEquals(List.of(), path.sent(PacketFormat.FEEDBACK));
        List<byte[]> data = path.log.stream()
                .filter(packet -> packet.dataIndex() >= 0)
                .map(VirtualPath.Packet::bytes)
                .toList();
        ByteBuffer last = ByteBuffer.wrap(data.getLast());
        assertEquals((short) 0xE180, last.getShort());
        assertEquals((int) path.sender.connection().connectionId(), last.getInt());
        assertEquals(99, last.getInt());
        assertEquals(99 * MS, last.getLong() - ByteBuffer.wrap(data.getFirst()).getLong(10), 1);
    }

    @Test
    void ignoresTrialDataThatIsShortLongForeignOrImpossible() {
        VirtualPath path = new VirtualPath(true);
        path.settings = TRIAL;
        long id = path.open().sender.connection().connectionId();
        // The length, the connection, the sequence number and the send time.
        long[][] cases = {{17, id, 0, 0}, {19, id, 0, 0}, {18, id + 1, 0, 0}, {18, id, -1, 0}, {18, id, 0, -1}};
        for (long[] each : cases) {
            UnsafeBuffer buffer = new UnsafeBuffer(new byte[32]);
            TrialFormat.write(buffer, 0, each[1], each[2], each[3]);
            path.receiver.connection().onDatagram(buffer, 0, (int) each[0], 0, path.receiver.now());
        }
        assertEquals(0, path.receiver.local.get(Counter.PACKETS_RECEIVED));
        assertEquals(cases.length, path.receiver.local.get(Counter.DATAGRAMS_IGNORED));
    }

    @ParameterizedTest
    @CsvSource({"4294967296,4294967290", "4294967290,4294967296", "12884901900,12884901888"})
    void sequenceNumbersGoOnBeyond32Bits(long sequence, long expected) {
        UnsafeBuffer buffer = new UnsafeBuffer(new byte[18]);
        TrialFormat.write(buffer, 0, 1, sequence, 0);
        assertEquals(sequence, TrialFormat.sequence(buffer, 0, expected));
    }

    @Test
    void onlyATrialMayBeSoShortAndItHasNoController() {
        assertThrows(
                IllegalArgumentException.class,
                () -> TestLimits.with(TRIAL, TestPlan.NONE).validate());
        assertThrows(IllegalArgumentException.class, () -> TRIAL.withDatagramLength(17));
        assertThrows(
                IllegalArgumentException.class,
                () -> TRIAL.withCongestionControl(CongestionControl.TFRC).validate());
    }

    @Test
    void givesUpAPauseAfterOneBurstAndIsNeverEarly() {
        Schedule schedule = new Schedule(TRIAL, new Measurements());
        List<Long> times = new ArrayList<>();
        // A turn every 0.1 ms, except from 2.5 to 50 ms.
        for (long nowNs = 0; nowNs <= 53 * MS; nowNs = nowNs == 5 * MS / 2 ? 50 * MS : nowNs + MS / 10) {
            for (long left = schedule.begin(nowNs, MS); left >= 0; left -= 18) {
                schedule.onSent(1, 18);
                times.add(nowNs);
            }
        }
        assertEquals(List.of(0L, MS, 2 * MS, 50 * MS, 50 * MS, 51 * MS, 52 * MS, 53 * MS), times);
    }
}
