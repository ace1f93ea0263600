package io.evenflow.tfrc.protocol.tfmcc;

import static io.evenflow.tfrc.protocol.tfmcc.VirtualGroup.MS;
import static io.evenflow.tfrc.protocol.tfmcc.VirtualGroup.SECOND;
import static org.junit.jupiter.api.Assertions.assertEquals;

import io.evenflow.flow.Counter;
import io.evenflow.flow.FlowSettings;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.stream.IntStream;
import org.agrona.concurrent.UnsafeBuffer;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** The rules of RFC 4654 §3, one by one, with reports written by hand. */
class SenderRulesTest {
    private static final int SETTLED = TfmccHeader.HAVE_LOSS | TfmccHeader.HAVE_RTT;

    /** With packets of 1000 bytes and R_max at its initial 500 ms, X starts at 2000 bytes a second. */
    private final VirtualGroup group = new VirtualGroup(FlowSettings.defaults().withDatagramLength(1000));

    private final TfmccSender sender = group.sender;
    private long stamps;

    @BeforeEach
    void start() {
        group.run(SECOND);
    }

    private ByteBuffer header(int index) {
        ByteBuffer bytes = ByteBuffer.allocate(TfmccHeader.LENGTH);
        sender.stamp(new UnsafeBuffer(bytes), 0, TfmccHeader.LENGTH, index, 1, 0, group.nowNs);
        return bytes;
    }

    private byte[] report(long id, double rate, int flags, long rttNs) {
        TfmccHeader data = VirtualGroup.header(header(0).array());
        byte[] bytes = ByteBuffer.allocate(TfmccHeader.REPORT_LENGTH)
                .putLong(TfmccHeader.word(
                        TfmccHeader.REPORT, flags, data.round(), data.rttCode(), TfmccHeader.encodeRate(rate)))
                .putLong(data.session)
                .putLong(id)
                .putLong(++stamps)
                .putLong(group.nowNs - rttNs)
                .array();
        group.source.take(bytes);
        return bytes;
    }

    private void report(long id, double rate, int flags) {
        report(id, rate, flags, 200 * MS);
    }

    /** Makes receiver 1 limit the group to 25,600 bytes a second. */
    private void settle() {
        for (int i = 0; i < 20; i++) {
            report(1, 25_600, SETTLED | TfmccHeader.IS_CLR);
        }
        assertEquals(25_600, sender.profile().ownController().rate());
    }

    @Test
    void startsAtOnePacketForEachMaximumRtt() {
        assertEquals(2000, sender.profile().ownController().rate());
    }

    @Test
    void risesTowardsAFirstReportByOnePacketPerRttInEachRtt() {
        report(1, 102_400, SETTLED);
        group.run(SECOND);
        // R_max is 510 ms at this rate, and the rise comes in steps of a quarter of a packet.
        assertEquals(2000 + 1000 / 0.51 / 0.51, sender.profile().ownController().rate(), 500);
    }

    @Test
    void aLowerReportTakesOverAndAHigherOneDoesNot() {
        settle();
        report(2, 51_200, SETTLED);
        assertEquals(1, sender.limitingReceiver());
        assertEquals(2, sender.lastReporter());
        report(3, 12_800, SETTLED | TfmccHeader.LEAVE);
        assertEquals(25_600, sender.profile().ownController().rate());
        report(4, 12_800, SETTLED);
        assertEquals(4, sender.limitingReceiver());
        assertEquals(12_800, sender.profile().ownController().rate());
    }

    @Test
    void afterSlowStartAReportWithoutLossNeitherLowersTheRateNorTakesOver() {
        settle();
        report(2, 6400, TfmccHeader.HAVE_RTT);
        report(1, 6400, TfmccHeader.HAVE_RTT | TfmccHeader.IS_CLR);
        assertEquals(1, sender.limitingReceiver());
        assertEquals(25_600, sender.profile().ownController().rate());
    }

    @Test
    void theLimitingReceiverRaisesTheRateByOnePacketPerRtt() {
        settle();
        report(1, 102_400, SETTLED | TfmccHeader.IS_CLR);
        assertEquals(25_600 + 2000, sender.profile().ownController().rate());
    }

    @Test
    void holdsTheRateForARoundAfterTheLimitingReceiverLeaves() {
        settle();
        report(1, 25_600, SETTLED | TfmccHeader.IS_CLR | TfmccHeader.LEAVE);
        for (int i = 0; i < 6; i++) {
            report(2, 102_400, SETTLED | TfmccHeader.IS_CLR);
            assertEquals(25_600, sender.profile().ownController().rate());
            group.run(500 * MS);
        }
        report(2, 102_400, SETTLED | TfmccHeader.IS_CLR);
        assertEquals(27_600, sender.profile().ownController().rate());
    }

    @Test
    void scalesARateThatRestsOnTheMaximumRttButSuppressesByTheUnscaledOne() {
        settle();
        report(2, 6400, TfmccHeader.HAVE_LOSS, 256 * MS);
        assertEquals(6400 * 512 / 256, sender.profile().ownController().rate());
        assertEquals(
                0.9 * 6400,
                TfmccHeader.decodeRate(VirtualGroup.header(header(0).array()).rateCode()),
                60);
    }

    @Test
    void halvesAfterFourSilentRttsAndDropsTheLimitingReceiverAfterTen() {
        for (int i = 0; i < 12; i++) {
            group.run(400 * MS);
            settle();
        }
        long rttNs = sender.profile().ownController().rttNs();
        // R_max may fall by a tenth meanwhile.
        group.run(7 * rttNs / 2);
        assertEquals(25_600, sender.profile().ownController().rate());
        group.run(rttNs);
        assertEquals(12_800, sender.profile().ownController().rate());
        group.run(4 * rttNs);
        assertEquals(1, sender.limitingReceiver());
        group.run(2 * rttNs);
        assertEquals(0, sender.limitingReceiver());
    }

    @Test
    void withNoReceiverHalvesEveryTenRttsDownToOnePacketInEightSeconds() {
        group.run(4200 * MS);
        assertEquals(1000, sender.profile().ownController().rate());
        group.run(10 * SECOND);
        assertEquals(500, sender.profile().ownController().rate());
        group.run(600 * SECOND);
        assertEquals(125, sender.profile().ownController().rate());
    }

    @Test
    void theMaximumRttRisesAtOnceAndFallsByATenthInARound() {
        report(1, 25_600, SETTLED, 900 * MS);
        assertEquals(900 * MS, sender.profile().ownController().rttNs());
        while (sender.rounds() < 2) {
            report(1, 25_600, SETTLED);
            group.run(100 * MS);
        }
        assertEquals(810 * MS, sender.profile().ownController().rttNs());
    }

    @Test
    void echoesANewLimiterThenThoseWithoutAnRttThenTheRestLowestFirst() {
        settle();
        report(2, 51_200, SETTLED);
        report(3, 40_000, SETTLED);
        report(4, 102_400, 0);
        sender.onSent(1, 0, group.nowNs);
        report(5, 12_800, SETTLED);
        assertEquals(
                List.of(5L, 4L, 3L, 2L, 5L),
                IntStream.range(0, 5)
                        .mapToObj(i -> header(i).getLong(TfmccHeader.ECHO_ID_OFFSET))
                        .toList());
    }

    @Test
    void aReplayIsRejectedEvenAfterItsReceiverHasBeenForgotten() {
        byte[] low = report(1, 1600, SETTLED, 200 * MS);
        report(1, 1600, SETTLED | TfmccHeader.LEAVE);
        group.source.take(low);
        for (int id = 2; id < 2000; id++) {
            group.run(MS);
            report(id, 102_400, SETTLED);
            group.source.take(low);
            assertEquals(0, sender.lastReporter());
        }
        assertEquals(1999, group.source.local.get(Counter.FEEDBACK_REJECTED));
    }
}
