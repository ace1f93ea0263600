package io.evenflow.tfrc.protocol.dccp.ccid;

import static io.evenflow.tfrc.protocol.dccp.WrittenOptions.list;
import static io.evenflow.tfrc.protocol.dccp.WrittenOptions.written;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertNull;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.flow.CongestionControl;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.TfrcSettings;
import io.evenflow.tfrc.cc.tfrc.LossReport;
import io.evenflow.tfrc.cc.tfrc.LossRules;
import io.evenflow.tfrc.cc.tfrc.ReportedLossRate;
import io.evenflow.tfrc.cc.tfrc.TfrcReceiver;
import io.evenflow.tfrc.protocol.dccp.Bytes;
import io.evenflow.tfrc.protocol.dccp.packet.IntervalOptions;
import io.evenflow.tfrc.protocol.dccp.state.FeatureNegotiator;
import io.evenflow.tfrc.protocol.dccp.state.ReceivedOptions;
import java.util.List;
import java.util.Set;
import java.util.stream.IntStream;
import org.agrona.concurrent.UnsafeBuffer;
import org.junit.jupiter.api.Test;

/** The worked examples of RFC 4342 §8.6.2 and RFC 5622 §8.7.1, byte for byte. */
class LossIntervalExamplesTest {
    private static final String ARRIVALS = "----------*--------***-*--------*----------*-";
    private static final int[] LOSS_INTERVALS = {
        193, 39, 2, 0, 0, 10, 128, 0, 1, 0, 0, 10, 0, 0, 8, 0, 0, 5, 0, 0, 10, 0, 0, 8, 0, 0, 1, 0, 0, 8, 0, 0, 10, 128,
        0, 0, 0, 0, 15
    };
    private static final int[] DROPPED_PACKETS = {195, 14, 0, 0, 1, 0, 0, 4, 0, 0, 1, 0, 0, 0};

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
        assertTrue(
                new ReportedLossIntervals(FlowSettings.defaults(), new SentPacketHistory(), 0, 0).locate(report, 44));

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
}
