package io.evenflow.sim;

import java.util.ArrayDeque;
import java.util.function.Consumer;

/** The packets not in flight. It grows to the most that ever were, which the run's memory estimate bounds. */
public final class PacketPool {
    private final ArrayDeque<SimPacket> free = new ArrayDeque<>();

    public SimPacket acquire(Consumer<SimPacket> destination, int length, int ecn) {
        SimPacket packet = free.isEmpty() ? new SimPacket() : free.pop();
        packet.destination = destination;
        packet.length = length;
        packet.ecn = ecn;
        return packet;
    }

    public SimPacket copy(SimPacket original, Consumer<SimPacket> destination) {
        SimPacket packet = acquire(destination, original.length, original.ecn);
        packet.round = original.round;
        packet.createdNs = original.createdNs;
        packet.control = original.control;
        packet.word0 = original.word0;
        packet.word1 = original.word1;
        packet.word2 = original.word2;
        packet.word3 = original.word3;
        if (original.headerTail != null) {
            System.arraycopy(
                    original.headerTail,
                    0,
                    packet.headerTail(original.headerTail.length),
                    0,
                    original.headerTail.length);
        }
        return packet;
    }

    void release(SimPacket packet) {
        packet.control = null;
        free.push(packet);
    }

    /** Passes a packet to its destination, and then releases it. Every path ends here. */
    public void deliver(SimPacket packet) {
        packet.destination.accept(packet);
        release(packet);
    }
}
