package io.evenflow.tfrc.session;

import static io.evenflow.tfrc.testing.VirtualPath.ADDRESS;
import static io.evenflow.tfrc.testing.VirtualPath.MS;
import static io.evenflow.tfrc.testing.VirtualPath.SECOND;
import static org.junit.jupiter.api.Assertions.assertDoesNotThrow;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertNull;

import io.evenflow.flow.Counter;
import io.evenflow.tfrc.core.spi.Connection;
import io.evenflow.tfrc.core.stats.Measurements;
import io.evenflow.tfrc.testing.VirtualPath;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import java.util.function.Consumer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class BadInputTest {
    private final VirtualPath path = new VirtualPath(true).open();

    @Test
    void junkIsCountedAndChangesNothingAtEitherEndOrTheListener() {
        path.send(20, false);
        SplittableRandom random = new SplittableRandom(4);
        List<byte[]> junk = new ArrayList<>();
        for (int length = 0; length < 2000; length++) {
            junk.add(new byte[length]);
            random.nextBytes(junk.getLast());
        }
        for (VirtualPath.Packet real : path.log) {
            junk.add(Arrays.copyOf(real.bytes(), 23));
            junk.add(Arrays.copyOf(real.bytes(), 1401));
            // Another version, an unknown type, an unknown critical flag, and another connection.
            boolean forListener = real.type() == PacketFormat.HELLO || real.type() == PacketFormat.PROBE;
            for (int offset : forListener ? new int[] {0, 1, 2} : new int[] {0, 1, 2, 8}) {
                junk.add(real.bytes().clone());
                junk.getLast()[offset] ^= 0x40;
            }
        }
        int packets = path.log.size();
        for (byte[] bytes : junk) {
            path.sender.take(bytes);
            path.receiver.take(bytes);
            assertNull(path.offerToAcceptor(bytes, ADDRESS));
        }
        assertEquals(packets, path.log.size());
        path.finish(path.sender);
        for (Measurements end : List.of(path.sender.local, path.receiver.local, path.acceptorStats)) {
            assertEquals(junk.size(), end.get(Counter.DATAGRAMS_IGNORED));
        }
        assertEquals(20, path.receiver.payloads);
    }

    @Test
    void noDamageToARealPacketThrowsOrStopsTheClose() {
        for (int seed = 0; seed < 400; seed++) {
            SplittableRandom random = new SplittableRandom(seed);
            VirtualPath run = new VirtualPath(seed % 2 == 0).open();
            run.fate = packet -> {
                byte[] bytes = packet.bytes();
                bytes[random.nextInt(bytes.length)] ^= (byte) (random.nextInt(3) == 0 ? random.nextInt() : 0);
                return VirtualPath.DELIVER;
            };
            run.send(30, false);
            run.sending().close(run.nowNs);
            assertDoesNotThrow(() -> run.runUntil(() -> run.isIn(Connection.State.CLOSED)), "seed " + seed);
        }
    }

    @ParameterizedTest
    @CsvSource({"16,-1", "16,1099511627776", "16,9223372036854775807", "24,-1"})
    void dataWithAnAbsurdSequenceOrTimeIsIgnored(int offset, long value) {
        path.send(10, false);
        byte[] data = path.sent(PacketFormat.DATA).getLast().bytes().clone();
        path.receiver.take(ByteBuffer.wrap(data).putLong(offset, value).array());
        assertEquals(1, path.receiver.local.get(Counter.DATAGRAMS_IGNORED));
        assertEquals(0, path.receiver.local.get(Counter.PACKETS_LOST));
    }

    @Test
    void impossibleFeedbackIsRejectedAndDoesNotBlockWhatFollows() {
        ByteBuffer real = nextFeedback();
        long sentNs = real.getLong(32);
        List<Consumer<ByteBuffer>> lies = List.of(
                b -> b.putLong(24, 20),
                b -> b.putLong(24, -1),
                b -> b.putLong(32, 0),
                b -> b.putLong(32, sentNs + 1),
                b -> b.putLong(40, -1),
                b -> b.putLong(40, path.nowNs - sentNs + 1),
                b -> b.putDouble(48, -1),
                b -> b.putDouble(48, Double.NaN),
                b -> b.putDouble(48, Double.POSITIVE_INFINITY).putLong(56, 0),
                b -> b.putDouble(48, 2001).putLong(56, SECOND),
                b -> b.putLong(56, -1),
                b -> b.putDouble(64, -0.1),
                b -> b.putDouble(64, 1.1),
                b -> b.putDouble(64, Double.NaN),
                b -> b.putLong(72, -1),
                b -> b.putLong(72, 21));
        long accepted = path.sender.feedbacks;
        for (Consumer<ByteBuffer> lie : lies) {
            ByteBuffer changed = ByteBuffer.wrap(real.array().clone()).putLong(16, Long.MAX_VALUE);
            lie.accept(changed);
            path.sender.take(changed.array());
        }
        assertEquals(lies.size(), path.sender.local.get(Counter.FEEDBACK_REJECTED));
        path.sender.take(real.putDouble(48, 2000).putLong(56, SECOND).array());
        assertEquals(accepted + 1, path.sender.feedbacks);
    }

    @Test
    void repeatedFeedbackIsRejected() {
        byte[] feedback = nextFeedback().array();
        long accepted = path.sender.feedbacks;
        path.sender.take(feedback);
        path.sender.take(feedback);
        assertEquals(accepted + 1, path.sender.feedbacks);
        assertEquals(1, path.sender.local.get(Counter.FEEDBACK_REJECTED));
    }

    @Test
    void feedbackCarries400GigabitsASecond() {
        ByteBuffer feedback = nextFeedback();
        path.countSent(500_000_000);
        feedback.putLong(24, 500_000_000);
        path.sender.take(feedback.putDouble(48, 400e9 / 8).putLong(56, SECOND).array());
        assertEquals(50e9, path.sender.receiveRate);
    }

    /** Returns real feedback about the last of 20 packets, renumbered as the receiver's next. */
    private ByteBuffer nextFeedback() {
        path.send(20, false);
        path.run(100 * MS);
        ByteBuffer feedback =
                ByteBuffer.wrap(path.sent(PacketFormat.FEEDBACK).getLast().bytes());
        return feedback.putLong(16, feedback.getLong(16) + 1);
    }
}
