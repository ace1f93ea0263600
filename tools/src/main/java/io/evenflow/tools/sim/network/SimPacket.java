package io.evenflow.tools.sim.network;

import io.evenflow.tfrc.wire.Connection;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** A packet in flight. Data carries only its header, with its true length. */
public final class SimPacket {
    public static final int NOT_ECT = 0;
    public static final int ECT = 2;
    public static final int CE = Connection.ECN_CE;
    /** What one costs on the heap, with its slots in the queues. */
    public static final int HEAP_BYTES = 96;
    /** What one costs besides, once it has carried a long header. */
    public static final int REST_HEAP_BYTES = 32;

    public Consumer<SimPacket> destination = packet -> {};
    public int length;
    public int ecn;
    /** The multicast feedback round in which it was sent. */
    public int round;
    /** When the application made it. */
    public long createdNs;
    /** When it leaves the delay line that holds it. */
    long dueNs;
    /** The whole of a control datagram, or null for anything else. */
    public byte @Nullable [] control;

    // The header, as fields because an array would double the objects.
    public long word0;
    public long word1;
    public long word2;
    public long word3;

    byte @Nullable [] rest;

    /** Returns the place for what a long header has beyond the words. It is made once, on first use. */
    public byte[] rest(int bytes) {
        if (rest == null || rest.length < bytes) {
            rest = new byte[bytes];
        }
        return rest;
    }
}
