package io.evenflow.tools.sim;

import io.evenflow.tfrc.wire.Connection;
import java.util.ArrayDeque;
import org.jspecify.annotations.Nullable;

/** A packet in flight. Data carries only its header, with its true length. */
final class Packet {
    static final int NOT_ECT = 0;
    static final int ECT = 2;
    static final int CE = Connection.ECN_CE;
    /** What one costs on the heap, with its slots in the queues. */
    static final int HEAP_BYTES = 96;
    /** What one costs besides, once it has carried a long header. */
    static final int REST_HEAP_BYTES = 32;

    Hop destination = packet -> {};
    int length;
    int ecn;
    /** The multicast feedback round in which it was sent. */
    int round;
    /** When the application made it. */
    long madeNs;
    /** When it leaves the delay line that holds it. */
    long dueNs;
    /** The whole of a control datagram, or null for anything else. */
    byte @Nullable [] control;

    // The header, as fields because an array would double the objects.
    long word0;
    long word1;
    long word2;
    long word3;

    private byte @Nullable [] rest;

    /** Returns the place for what a long header has beyond the words. It is made once, on first use. */
    byte[] rest(int bytes) {
        if (rest == null || rest.length < bytes) {
            rest = new byte[bytes];
        }
        return rest;
    }

    /** The packets not in flight. It grows to the most that ever were, which {@link Budget} bounds. */
    static final class Pool {
        private final ArrayDeque<Packet> free = new ArrayDeque<>();

        Packet take(Hop destination, int length, int ecn) {
            Packet packet = free.isEmpty() ? new Packet() : free.pop();
            packet.destination = destination;
            packet.length = length;
            packet.ecn = ecn;
            return packet;
        }

        Packet copy(Packet original, Hop destination) {
            Packet packet = take(destination, original.length, original.ecn);
            packet.round = original.round;
            packet.madeNs = original.madeNs;
            packet.control = original.control;
            packet.word0 = original.word0;
            packet.word1 = original.word1;
            packet.word2 = original.word2;
            packet.word3 = original.word3;
            if (original.rest != null) {
                System.arraycopy(original.rest, 0, packet.rest(original.rest.length), 0, original.rest.length);
            }
            return packet;
        }

        void give(Packet packet) {
            packet.control = null;
            free.push(packet);
        }

        /** The last hop of any path. */
        void deliver(Packet packet) {
            packet.destination.accept(packet);
            give(packet);
        }
    }
}
