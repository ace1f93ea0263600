package io.evenflow.tools.sim;

import io.evenflow.tfrc.wire.DatagramSender;
import io.evenflow.tfrc.wire.SendingConnection;
import org.agrona.DirectBuffer;
import org.agrona.concurrent.UnsafeBuffer;

/** Turns the native wire's bytes into packets and back. */
final class Datagrams {
    private static final int WORD_BYTES = 4 * Long.BYTES;
    private static final Hop UNADDRESSED = packet -> {};

    private final Packet.Pool pool;
    private final UnsafeBuffer data;
    private final UnsafeBuffer control = new UnsafeBuffer(new byte[0]);
    /** How much of the header does not fit a packet's words. */
    private int restLength;

    Datagrams(Packet.Pool pool, int length) {
        this.pool = pool;
        data = new UnsafeBuffer(new byte[length]);
    }

    /** Makes the next data packet of a connection, for the caller to address. */
    Packet stamp(SendingConnection connection, int ecn, long nowNs) {
        connection.stamp(data, 0, data.capacity(), 0, false, nowNs);
        Packet packet = pool.take(UNADDRESSED, data.capacity(), ecn);
        packet.word0 = data.getLong(0);
        packet.word1 = data.getLong(8);
        packet.word2 = data.getLong(16);
        packet.word3 = data.getLong(24);
        restLength = connection.headerLength() - WORD_BYTES;
        if (restLength > 0) {
            data.getBytes(WORD_BYTES, packet.rest(), 0, restLength);
        }
        return packet;
    }

    /** Returns an outbox whose datagrams take a hop to a destination. */
    DatagramSender outbox(Hop via, Hop destination) {
        return (buffer, offset, length) -> {
            byte[] bytes = new byte[length];
            buffer.getBytes(offset, bytes);
            Packet packet = pool.take(destination, length, Packet.NOT_ECT);
            packet.control = bytes;
            via.accept(packet);
        };
    }

    /** Returns a packet's bytes, which last until the next call. */
    DirectBuffer read(Packet packet) {
        if (packet.control != null) {
            control.wrap(packet.control);
            return control;
        }
        data.putLong(0, packet.word0);
        data.putLong(8, packet.word1);
        data.putLong(16, packet.word2);
        data.putLong(24, packet.word3);
        if (restLength > 0) {
            data.putBytes(WORD_BYTES, packet.rest(), 0, restLength);
        }
        return data;
    }
}
