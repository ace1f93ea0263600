package io.evenflow.tools.sim;

import io.evenflow.sim.PacketPool;
import io.evenflow.sim.SimPacket;
import io.evenflow.tfrc.core.spi.DatagramSender;
import java.util.function.Consumer;
import org.agrona.DirectBuffer;
import org.agrona.concurrent.UnsafeBuffer;

/** Turns a protocol's datagrams into packets and back. */
final class DatagramCodec {

    /** The packet that is being delivered. */
    SimPacket lastRead = new SimPacket();

    private final PacketPool pool;
    private final UnsafeBuffer data;
    private final UnsafeBuffer control = new UnsafeBuffer(new byte[0]);
    /** How much of the header does not fit a packet's words. */
    private final int tailLength;

    DatagramCodec(PacketPool pool, int length, int headerLength) {
        this.pool = pool;
        tailLength = headerLength - SimPacket.WORD_BYTES;
        data = new UnsafeBuffer(new byte[length]);
    }

    /** Makes a packet of a datagram's header, for the caller to address. */
    SimPacket dataPacket(DirectBuffer buffer, int offset, int length, int ecn) {
        SimPacket packet = pool.acquire(unaddressed -> {}, length, ecn);
        packet.word0 = buffer.getLong(offset);
        packet.word1 = buffer.getLong(offset + 8);
        packet.word2 = buffer.getLong(offset + 16);
        packet.word3 = buffer.getLong(offset + 24);
        if (tailLength > 0) {
            buffer.getBytes(
                    offset + SimPacket.WORD_BYTES,
                    packet.headerTail(tailLength),
                    0,
                    Math.min(tailLength, length - SimPacket.WORD_BYTES));
        }
        return packet;
    }

    /** Returns a sender of control datagrams, which travel over {@code via} to a destination. */
    DatagramSender controlSender(Consumer<SimPacket> via, Consumer<SimPacket> destination) {
        return (buffer, offset, length) -> {
            byte[] bytes = new byte[length];
            buffer.getBytes(offset, bytes);
            SimPacket packet = pool.acquire(destination, length, SimPacket.NOT_ECT);
            packet.control = bytes;
            via.accept(packet);
        };
    }

    /** Returns a packet's bytes, which last until the next call. */
    DirectBuffer read(SimPacket packet) {
        lastRead = packet;
        if (packet.control != null) {
            control.wrap(packet.control);
            return control;
        }
        data.putLong(0, packet.word0);
        data.putLong(8, packet.word1);
        data.putLong(16, packet.word2);
        data.putLong(24, packet.word3);
        if (tailLength > 0) {
            data.putBytes(SimPacket.WORD_BYTES, packet.headerTail(tailLength), 0, tailLength);
        }
        return data;
    }
}
