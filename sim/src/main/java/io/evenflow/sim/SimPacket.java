package io.evenflow.sim;

import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** A packet in flight. Data carries only its header, with its true length. */
public final class SimPacket {
    public static final int NOT_ECT = 0;
    public static final int ECT = 2;
    public static final int CE = 3;
    /** How much of a header the four words hold. */
    public static final int WORD_BYTES = 4 * Long.BYTES;

    /** What a packet costs on the heap, with its slots in the queues. */
    private static final int HEAP_BYTES = 96;

    private static final int ARRAY_HEADER_BYTES = 16;

    public Consumer<SimPacket> destination = packet -> {};
    public int length;
    public int ecn;
    /** The multicast feedback round in which it was sent. */
    public int round;
    /** When the application created the packet. */
    public long createdNs;
    /** In a delay line, when it leaves. In the link's queue, when it joined. */
    long timeNs;
    /** The whole of a control datagram, or null for anything else. */
    public byte @Nullable [] control;

    // The header, as fields because an array would double the objects.
    public long word0;
    public long word1;
    public long word2;
    public long word3;

    byte @Nullable [] headerTail;

    /** Returns the heap that a packet takes once it has carried a header of this length. */
    public static int heapBytes(int headerLength) {
        return HEAP_BYTES + (headerLength > WORD_BYTES ? ARRAY_HEADER_BYTES + headerLength - WORD_BYTES : 0);
    }

    /** Returns the array for the bytes of a header beyond the four words. It is allocated once, on first use. */
    public byte[] headerTail(int bytes) {
        if (headerTail == null || headerTail.length < bytes) {
            headerTail = new byte[bytes];
        }
        return headerTail;
    }
}
