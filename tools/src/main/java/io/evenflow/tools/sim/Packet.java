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

    Hop destination = packet -> {};
    int length;
    int ecn;
    /** When the application made it. */
    long madeNs;
    /** When it leaves the delay line that holds it. */
    long dueNs;
    /** The whole of a control datagram of the native wire, or null for anything else. */
    byte @Nullable [] control;

    // The header, as fields because an array would double the objects.
    long word0;
    long word1;
    long word2;
    long word3;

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
