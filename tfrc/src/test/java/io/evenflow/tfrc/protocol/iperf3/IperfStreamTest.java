package io.evenflow.tfrc.protocol.iperf3;

import static org.junit.jupiter.api.Assertions.assertEquals;

import io.evenflow.flow.Counter;
import io.evenflow.flow.FlowSettings;
import io.evenflow.tfrc.core.plan.TestLimits;
import io.evenflow.tfrc.core.settings.TestPlan;
import io.evenflow.tfrc.core.spi.Connection;
import io.evenflow.tfrc.core.spi.ConnectionContext;
import io.evenflow.tfrc.core.stats.Measurements;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HexFormat;
import java.util.List;
import org.agrona.DirectBuffer;
import org.agrona.concurrent.UnsafeBuffer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class IperfStreamTest {
    private static final long SECOND = 1_000_000_000;

    private final List<String> sent = new ArrayList<>();
    private final Measurements local = new Measurements();
    private final ConnectionContext context = new ConnectionContext(this::record, local, new Measurements());

    private void record(DirectBuffer buffer, int offset, int length) {
        byte[] bytes = new byte[length];
        buffer.getBytes(offset, bytes);
        sent.add(HexFormat.of().formatHex(bytes));
    }

    private IperfReceiver receiver(FlowSettings settings) {
        IperfReceiver receiver = new IperfReceiver(settings, context, (buffer, offset, length) -> {}, false, 0);
        receiver.connect(false, 1);
        receiver.start();
        receiver.onTimer(0);
        return receiver;
    }

    private static void deliver(IperfReceiver receiver, long nowNs, long... counts) {
        for (long count : counts) {
            receiver.onDatagram(
                    new UnsafeBuffer(
                            ByteBuffer.allocate(20).putInt(8, (int) count).array()),
                    0,
                    20,
                    0,
                    nowNs);
        }
    }

    @ParameterizedTest
    @CsvSource({"false, 000000070003d09000000003", "true, 000000070003d0900000000000000003"})
    void aHeaderHasSecondsMicrosecondsAndACountFromOne(boolean longCounters, String expected) {
        IperfSender sender = new IperfSender(FlowSettings.defaults(), context, true, 0);
        sender.connect(longCounters, 1);
        sender.onSent(1, 100, 0);
        UnsafeBuffer buffer = new UnsafeBuffer(new byte[sender.profile().headerLength()]);
        sender.stamp(buffer, 0, buffer.capacity(), 1, 1, 0, 7 * SECOND + 250_000_999);
        assertEquals(expected, HexFormat.of().formatHex(buffer.byteArray()));
    }

    @Test
    void aClientRepeatsItsRequestAsAnEmptyDatagramAtThePaceOfItsPathAndThenGoesOn() {
        FlowSettings longPath =
                TestLimits.with(FlowSettings.defaults(), TestPlan.NONE.withAnswerWait(Duration.ofSeconds(8)));
        IperfSender sender = new IperfSender(longPath, context, true, 0);
        assertEquals(4 * 8 * SECOND, greetInVain(sender));
        assertEquals(List.of("39383736", "", "", ""), sent);
        assertEquals(Connection.State.CONNECTING, sender.state());
    }

    /** Returns when the client went on. */
    private static long greetInVain(IperfSender sender) {
        sender.connect(false, 1);
        long nowNs = 0;
        while (!sender.isConnected()) {
            nowNs = sender.deadlineNs();
            sender.onTimer(nowNs);
        }
        return nowNs;
    }

    @Test
    void theLastStreamGoesOnToRequestsThatEveryServerTakes() {
        IperfSender sender = new IperfSender(FlowSettings.defaults(), context, true, 0);
        sender.markLast();
        assertEquals(16 * SECOND, greetInVain(sender));
        assertEquals(List.of("39383736", "", "", "39383736", "39383736"), sent.subList(0, 5));
    }

    @ParameterizedTest
    @CsvSource({"39383736, true", "'', true", "3938, false"})
    void aServerTakesEveryFormOfRequest(String hex, boolean expected) {
        byte[] bytes = HexFormat.of().parseHex(hex);
        assertEquals(expected, IperfFormat.isRequest(bytes.length));
    }

    @ParameterizedTest
    @CsvSource({"0, 1", "1, 2", "60, 4"})
    void aServerThatReceivesRepeatsItsReplyUntilDataComes(int silentSeconds, int replies) {
        IperfReceiver receiver = receiver(FlowSettings.defaults());
        for (int second = 0; second <= 60; second++) {
            receiver.onTimer(second * SECOND);
            if (second == silentSeconds) {
                deliver(receiver, second * SECOND, 1);
            }
        }
        assertEquals(Collections.nCopies(replies, "36373839"), sent);
    }

    @Test
    void aStreamWhoseReplyWasLostStartsWithTheOthers() {
        IperfSender sender = new IperfSender(FlowSettings.defaults(), context, true, 0);
        sender.connect(false, 1);
        sender.onTimer(0);
        sender.start();
        sender.onTimer(sender.deadlineNs());
        assertEquals(Connection.State.OPEN, sender.state());
        assertEquals(1, sent.size());
    }

    @Test
    void aCountOf32BitsWraps() {
        IperfReceiver receiver = receiver(FlowSettings.defaults());
        deliver(receiver, 1, 1, 0x7000_0000L, 0xE000_0000L, 0xFFFF_FFFFL, 0, 1);
        assertEquals(6, local.get(Counter.PACKETS_RECEIVED));
        assertEquals((1L << 32) + 1 - 6, local.get(Counter.PACKETS_LOST));
        assertEquals(List.of("36373839"), sent);
    }

    @Test
    void aCopyHidesNoLossAndTheLostTailIsCounted() {
        IperfReceiver receiver = receiver(FlowSettings.defaults());
        deliver(receiver, 1, 1, 4, 3, 3, 5);
        receiver.expectPackets(7, 0);
        receiver.close(2);
        // 2, 6 and 7 never came.
        assertEquals(3, local.get(Counter.PACKETS_LOST));
        assertEquals(1, local.get(Counter.PACKETS_REORDERED));
        assertEquals(1, local.get(Counter.PACKETS_DUPLICATED));
    }

    @Test
    void aLatePacketOfTheOmittedPeriodStaysOmitted() {
        IperfReceiver receiver =
                receiver(TestLimits.with(FlowSettings.defaults(), TestPlan.NONE.withOmit(Duration.ofSeconds(1))));
        deliver(receiver, SECOND / 2, 1, 3, 5);
        deliver(receiver, 2 * SECOND, 4, 6);
        assertEquals(5, receiver.omittedSequences());
        assertEquals(4, local.get(Counter.PACKETS_OMITTED));
    }

    @Test
    void aJoinedBufferIsCountedUpToItsFirstGap() {
        IperfReceiver receiver = receiver(FlowSettings.defaults());
        UnsafeBuffer joined = new UnsafeBuffer(ByteBuffer.allocate(80)
                .putInt(8, 1)
                .putInt(28, 2)
                .putInt(48, 3)
                .putInt(68, 5)
                .array());
        receiver.onDatagram(joined, 0, 20, 0, 1);
        assertEquals(2, receiver.onRun(joined, 0, 20, 3, 0, 1));
        assertEquals(60, local.get(Counter.BYTES_RECEIVED));
    }

    @Test
    void aTailThatBeginsInTheOmittedPeriodIsOmittedUpToTheSendersCount() {
        IperfReceiver receiver =
                receiver(TestLimits.with(FlowSettings.defaults(), TestPlan.NONE.withOmit(Duration.ofSeconds(1))));
        deliver(receiver, SECOND / 2, 1, 2, 3);
        receiver.expectPackets(30, 10);
        receiver.close(3 * SECOND);
        assertEquals(10, receiver.omittedSequences());
        assertEquals(27, local.get(Counter.PACKETS_LOST));
    }

    /** The first of each pair is a true count, and the second is iperf3 3.12's, which is an int. */
    @ParameterizedTest
    @CsvSource({"2147483648, -2147483648", "4294967295, -1", "4294967296, 0", "5000000000, 705032704", "7, 7"})
    void aLongHeaderMayHoldAWrappedCount(long count, long wrapped) {
        for (long written : new long[] {count, wrapped}) {
            UnsafeBuffer header =
                    new UnsafeBuffer(ByteBuffer.allocate(16).putLong(8, written).array());
            assertEquals(count - 1, IperfFormat.sequence(header, 0, 16, count - 3));
        }
    }
}
