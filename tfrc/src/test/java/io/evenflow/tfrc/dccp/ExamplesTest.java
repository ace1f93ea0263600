package io.evenflow.tfrc.dccp;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertNull;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.flow.CongestionControl;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.TfrcSettings;
import io.evenflow.tfrc.control.LossReport;
import io.evenflow.tfrc.control.LossRules;
import io.evenflow.tfrc.control.ReportedLossRate;
import io.evenflow.tfrc.control.TfrcReceiver;
import io.evenflow.tfrc.dccp.ccid.ReportedLossIntervals;
import io.evenflow.tfrc.dccp.ccid.SentPacketHistory;
import io.evenflow.tfrc.dccp.packet.DccpAddresses;
import io.evenflow.tfrc.dccp.packet.DccpPacket;
import io.evenflow.tfrc.dccp.packet.IntervalOptions;
import io.evenflow.tfrc.dccp.packet.PacketType;
import io.evenflow.tfrc.dccp.packet.PacketWriter;
import io.evenflow.tfrc.dccp.packet.ServiceCode;
import io.evenflow.tfrc.dccp.state.AckVectorBuffer;
import io.evenflow.tfrc.dccp.state.FeatureNegotiator;
import io.evenflow.tfrc.dccp.state.ReceivedOptions;
import io.evenflow.tfrc.wire.Connection;
import io.evenflow.tfrc.wire.InternetChecksum;
import java.nio.ByteBuffer;
import java.util.HexFormat;
import java.util.List;
import java.util.Set;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import org.agrona.concurrent.UnsafeBuffer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The worked examples of the RFCs, byte for byte. */
class ExamplesTest {
    private static final String ARRIVALS = "----------*--------***-*--------*----------*-";
    private static final int[] LOSS_INTERVALS = {
        193, 39, 2, 0, 0, 10, 128, 0, 1, 0, 0, 10, 0, 0, 8, 0, 0, 5, 0, 0, 10, 0, 0, 8, 0, 0, 1, 0, 0, 8, 0, 0, 10, 128,
        0, 0, 0, 0, 15
    };
    private static final int[] DROPPED_PACKETS = {195, 14, 0, 0, 1, 0, 0, 4, 0, 0, 1, 0, 0, 0};

    private static List<List<Integer>> written(Consumer<PacketWriter> options) {
        PacketWriter out = new PacketWriter().begin(PacketType.ACK, 1, 44);
        options.accept(out);
        byte[] packet = new byte[PacketWriter.MAX_HEADER_LENGTH];
        out.send(new DccpAddresses(1, 2, false, 0), (buffer, at, length) -> buffer.getBytes(at, packet, 0, length));
        return Bytes.options(packet);
    }

    private static List<Integer> list(int... bytes) {
        return IntStream.of(bytes).boxed().toList();
    }

    private static LossReport read(int... options) {
        byte[] packet = Bytes.packet(1, 2, Bytes.ACK, 1, 44, 0, options);
        ReceivedOptions read = new ReceivedOptions();
        assertTrue(read.packet.parse(new UnsafeBuffer(packet), 0, packet.length, 0));
        FeatureNegotiator features = new FeatureNegotiator(true, true);
        // Change R(CCID, 4) gives the options their meaning.
        byte[] change = Bytes.packet(1, 2, Bytes.ACK, 1, 44, 0, 34, 4, 1, 4);
        ReceivedOptions first = new ReceivedOptions();
        first.packet.parse(new UnsafeBuffer(change), 0, change.length, 0);
        assertNull(first.read(features));
        assertNull(read.read(features));
        return read.intervals;
    }

    @Test
    void aReceiverEncodesTheExamplesOfRfc4342And5622FromTheirArrivals() {
        TfrcReceiver receiver =
                new TfrcReceiver(CongestionControl.TFRC_SP, TfrcSettings.defaults(), 0, LossRules.CCID_COUNTED);
        Set<Integer> nonData = Set.of(12, 22, 25, 26, 35);
        Set<Integer> nonces = Set.of(3, 13, 17, 33, 34, 42, 44);
        for (int i = 0; i < ARRIVALS.length(); i++) {
            if (nonData.contains(i)) {
                receiver.onNonData(i, i);
            } else if (ARRIVALS.charAt(i) == '-') {
                receiver.onData(i, 100, false, nonces.contains(i), i, 4, i);
            }
        }
        LossReport report = new LossReport();
        receiver.describe(report);
        // The first interval's length comes from a receive rate, which the example does not give.
        report.get(3).dataLength = 15;

        assertEquals(List.of(list(LOSS_INTERVALS)), written(out -> IntervalOptions.writeIntervals(report, out)));
        assertEquals(List.of(list(DROPPED_PACKETS)), written(out -> IntervalOptions.writeDrops(report, out)));
    }

    @Test
    void aSenderDecodesThem() {
        LossReport report = read(IntStream.concat(IntStream.of(LOSS_INTERVALS), IntStream.of(DROPPED_PACKETS))
                .toArray());
        assertTrue(new ReportedLossIntervals(FlowSettings.defaults(), new SentPacketHistory(), 0, 0).place(report, 44));

        assertEquals(2, report.skipLength);
        assertEquals(
                List.of("32 1 10 true 10 1", "19 5 8 false 10 4", "10 1 8 false 8 1", "0 0 10 true 15 0"),
                IntStream.range(0, report.size())
                        .mapToObj(report::get)
                        .map(i -> "%d %d %d %b %d %d"
                                .formatted(i.start, i.lossLength, i.losslessLength, i.nonceSum, i.dataLength, i.drops))
                        .toList());
    }

    @Test
    void theSenderComputesPFromTheIntervals() {
        LossReport report = read(LOSS_INTERVALS);
        // RFC 5348 §5.4, where the first four weights are 1: the greater of (10 + 10 + 8) / 3 and (10 + 8 + 15) / 3.
        assertEquals(1.0 / 11, new ReportedLossRate(CongestionControl.TFRC, TfrcSettings.defaults()).of(report), 1e-12);

        // Without Dropped Packets a short interval of 10 has its Loss Length of 5 for drops (RFC 5622 §8.7).
        report.get(1).isShort = true;
        assertEquals(
                3.0 / (2 + 8 + 15),
                new ReportedLossRate(CongestionControl.TFRC_SP, TfrcSettings.defaults()).of(report),
                1e-12);
    }

    @Test
    void aLengthTooLargeForItsFieldSaturates() {
        LossReport report = read(193, 12, 0, 0, 0, 0, 0, 0, 1, 0, 0, 1);
        report.get(0).losslessLength = 1L << 30;
        report.get(0).dataLength = 1L << 30;
        assertEquals(
                List.of(list(193, 12, 0, 255, 255, 255, 0, 0, 1, 255, 255, 255)),
                written(out -> IntervalOptions.writeIntervals(report, out)));
    }

    @Test
    void encodesTheAckVectorAndDataDroppedOfRfc4340() {
        AckVectorBuffer vector = new AckVectorBuffer();
        AckVectorBuffer dropped = new AckVectorBuffer();
        DccpPacket packet = new DccpPacket();
        for (packet.sequence = 88; packet.sequence <= 100; packet.sequence++) {
            packet.ecn = packet.sequence == 94 ? Connection.ECN_CE : Connection.ECN_ECT_0;
            if (packet.sequence != 99) {
                vector.record(packet);
            }
            // The example's prose names packet 95 twice. Its bytes mean 99, and 92 to 94.
            if (packet.sequence == 99 || (packet.sequence >= 92 && packet.sequence <= 94)) {
                dropped.recordDrop(packet, AckVectorBuffer.RECEIVE_BUFFER);
            } else if (packet.sequence > 94) {
                dropped.record(packet);
            }
        }
        assertEquals(List.of(list(38, 7, 0, 192, 3, 64, 5)), written(out -> vector.write(out, true, 1)));
        assertEquals(List.of(list(40, 6, 0, 160, 3, 162)), written(out -> dropped.write(out, false, 1)));
    }

    @ParameterizedTest
    @ValueSource(strings = {"SC:fdpz", "SC=1717858426", "SC=x6664707A", "1717858426"})
    void readsEachFormOfAServiceCode(String text) {
        assertEquals(1_717_858_426, ServiceCode.parse(text));
    }

    @ParameterizedTest
    @ValueSource(strings = {"", "SC:", "SC:abcde", "4294967295", "SC=xFFFFFFFF", "-1", "99999999999999999999"})
    void refusesWhatIsNoServiceCode(String text) {
        assertThrows(IllegalArgumentException.class, () -> ServiceCode.parse(text));
    }

    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    void sumsTheExampleOfRfc1071(boolean direct) {
        UnsafeBuffer bytes = new UnsafeBuffer(direct ? ByteBuffer.allocateDirect(9) : ByteBuffer.allocate(9));
        bytes.putBytes(0, HexFormat.of().parseHex("0001f203f4f5f6f701"));
        assertEquals(0xDDF2, InternetChecksum.sum(bytes, 0, 8));
        assertEquals(0xDEF2, InternetChecksum.sum(bytes, 0, 9));
    }
}
