package io.evenflow.tfrc.stream;

import static io.evenflow.tfrc.testing.VirtualPath.MS;
import static io.evenflow.tfrc.testing.VirtualPath.SECOND;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertNull;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.flow.Counter;
import io.evenflow.flow.PayloadKind;
import io.evenflow.sim.Policer;
import io.evenflow.sim.RandomLoss;
import io.evenflow.sim.Transmitter;
import io.evenflow.tfrc.core.send.PayloadReader;
import io.evenflow.tfrc.core.spi.Connection;
import io.evenflow.tfrc.testing.VirtualPath;
import io.evenflow.tfrc.testing.VirtualPath.Packet;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.BitSet;
import java.util.SplittableRandom;
import java.util.function.Consumer;
import java.util.function.IntUnaryOperator;
import org.HdrHistogram.Histogram;
import org.agrona.MutableDirectBuffer;

/**
 * A video source, a flow with a latency and a modelled link, in virtual time. The receiver checks order and content.
 */
public final class LiveStream implements PayloadReader {
    public static final int PAYLOAD = 1316;
    public static final long FRAME_NS = SECOND / 30;

    /** 6.1 Mbit/s, with a keyframe of twice the size every two seconds. */
    public static final IntUnaryOperator CAMERA = frame -> frame % 60 == 0 ? 40 : 19;

    /** A keyframe of 452 kB every two seconds, and next to nothing between. */
    public static final IntUnaryOperator SLIDES = frame -> frame % 60 == 0 ? 344 : 1;

    private record Offered(byte[] bytes, long entryNs, PayloadKind kind) {}

    public final VirtualPath path;
    public final Histogram delaysNs = new Histogram(3);

    // The link. Loss and jitter apply in both directions.
    public double bitsPerSecond = 50e6;
    public long queueNs = 50 * MS;
    public double policedBitsPerSecond;
    public double loss;
    public double burst = 1;
    public long jitterNs;
    public double driftPpm;
    public boolean marksPictures;
    public boolean latencyFromSend;
    public long capacityBytes = Long.MAX_VALUE;
    public int payloadLength = PAYLOAD;
    public Consumer<byte[]> onPlayed = this::check;

    public long offered;
    public long delivered;
    public long lastGapEntryNs;
    public long bytesSent;
    public long packetsSent;
    public long packetsDropped;
    public final BitSet played = new BitSet();

    private final SplittableRandom random;
    private final ArrayDeque<Offered> queue = new ArrayDeque<>();
    private final Transmitter link = new Transmitter();
    private final Policer policer = new Policer(30_000);
    private final RandomLoss[] losses;
    private final long[] lastArrivalNs = new long[2];
    private Offered current;
    private long backlogBytes;
    private boolean backlog;
    private boolean ended;
    private long nextNumber;
    private int frame;

    public LiveStream(long seed, long rttMs, long latencyMs) {
        this(seed, rttMs, latencyMs, true);
    }

    public LiveStream(long seed, long rttMs, long latencyMs, boolean clientSends) {
        this(seed, rttMs, latencyMs, new VirtualPath(clientSends));
    }

    public LiveStream(long seed, long rttMs, long latencyMs, VirtualPath path) {
        random = new SplittableRandom(seed);
        losses = new RandomLoss[] {new RandomLoss(random), new RandomLoss(random)};
        this.path = path;
        path.keepsLog = false;
        path.delayNs = rttMs * MS / 2;
        path.settings = path.settings.withLatency(Duration.ofMillis(latencyMs));
        path.fate = this::fate;
        path.receiver.handler = (buffer, offset, length) -> {
            byte[] bytes = new byte[length];
            buffer.getBytes(offset, bytes);
            onPlayed.accept(bytes);
        };
    }

    public LiveStream open() {
        path.pace(this).open();
        path.run(10 * MS);
        return this;
    }

    public long[] fate(Packet packet) {
        int way = packet.from().equals(path.sender) ? 0 : 1;
        long waitNs = way == 0 ? enqueue(packet.bytes().length) : 0;
        if (losses[way].drops(loss, burst) || waitNs < 0) {
            return VirtualPath.DROP;
        }
        lastArrivalNs[way] =
                Math.max(lastArrivalNs[way], path.nowNs + waitNs + (jitterNs == 0 ? 0 : random.nextLong(2 * jitterNs)));
        return new long[] {lastArrivalNs[way] - path.nowNs};
    }

    /** Returns the wait at the bottleneck, or -1 for a drop. */
    private long enqueue(int length) {
        bytesSent += length;
        packetsSent++;
        if (link.backlogNs(path.nowNs) > queueNs || policer.drops(length, policedBitsPerSecond, path.nowNs)) {
            packetsDropped++;
            return -1;
        }
        return link.send(path.nowNs, length, bitsPerSecond) - path.nowNs;
    }

    /** Offers so many seconds of frames, given the payloads in each. */
    public LiveStream play(IntUnaryOperator payloadsInFrame, double seconds) {
        for (int i = 0; i < seconds * 30; i++) {
            offerFrame(payloadsInFrame.applyAsInt(frame));
            path.run(FRAME_NS);
            path.receiver.clockOffsetNs += (long) (FRAME_NS * driftPpm / 1e6);
        }
        return this;
    }

    /** Offers the next frame, and lets no time pass. */
    public LiveStream offerFrame(int payloads) {
        PayloadKind start = frame++ % 30 == 0 ? PayloadKind.KEYFRAME_START : PayloadKind.PICTURE_START;
        for (int part = 0; part < payloads; part++) {
            ByteBuffer bytes =
                    ByteBuffer.allocate(payloadLength).putLong(offered).putLong(path.nowNs);
            offer(
                    bytes.putLong(payloadLength - Long.BYTES, ~offered).array(),
                    !marksPictures ? PayloadKind.INDEPENDENT : part == 0 ? start : PayloadKind.PICTURE_PART);
        }
        return this;
    }

    public void offer(byte[] bytes, PayloadKind kind) {
        queue.add(new Offered(bytes, path.sender.now(), kind));
        backlogBytes += bytes.length;
        offered++;
        path.wakeSender();
    }

    /** Ends the source. */
    public void end() {
        ended = true;
        path.wakeSender();
    }

    /** Ends the source, and checks that both ends close cleanly and that every payload is accounted for. */
    public LiveStream finish() {
        end();
        path.runUntil(() -> path.isIn(Connection.State.CLOSED));
        assertNull(path.sender.connection().failure());
        assertNull(path.receiver.connection().failure());
        assertEquals(
                offered,
                sent(Counter.PAYLOADS_SENT)
                        + sent(Counter.PAYLOADS_EXPIRED)
                        + sent(Counter.PAYLOADS_DROPPED_WITH_PICTURES));
        assertEquals(
                sent(Counter.PACKETS_SENT),
                sent(Counter.REPAIRS_SENT) + received(Counter.PACKETS_PLAYED) + received(Counter.PACKETS_UNRECOVERED));
        return this;
    }

    public long sent(Counter counter) {
        return path.sender.local.get(counter);
    }

    public long received(Counter counter) {
        return path.receiver.local.get(counter);
    }

    private void check(byte[] bytes) {
        ByteBuffer payload = ByteBuffer.wrap(bytes);
        long number = payload.getLong();
        long entryNs = payload.getLong();
        assertEquals(payloadLength, bytes.length);
        assertEquals(~number, payload.getLong(payloadLength - Long.BYTES));
        assertTrue(number >= nextNumber, "out of order");
        lastGapEntryNs = number > nextNumber ? entryNs : lastGapEntryNs;
        nextNumber = number + 1;
        delivered++;
        played.set((int) number);
        delaysNs.recordValue(path.nowNs - entryNs);
    }

    @Override
    public int read(MutableDirectBuffer buffer, int offset, int maxLength) {
        if (queue.isEmpty()) {
            return ended ? END : NONE;
        }
        current = queue.remove();
        backlogBytes -= current.bytes().length;
        buffer.putBytes(offset, current.bytes());
        // A backlog's payloads are counted by its filter, and any others by their source.
        path.sender.local.add(Counter.PAYLOADS_SENT, backlog ? 0 : 1);
        return current.bytes().length;
    }

    @Override
    public boolean becomeBacklog() {
        backlog = !latencyFromSend;
        return backlog;
    }

    @Override
    public long entryNs() {
        return current.entryNs();
    }

    @Override
    public PayloadKind kind() {
        return current.kind();
    }

    @Override
    public long backlogBytes() {
        return backlogBytes;
    }

    @Override
    public long capacityBytes() {
        return capacityBytes;
    }

    @Override
    public boolean wakesWhenReady() {
        return queue.isEmpty();
    }
}
