package io.evenflow.tfrc.protocol.dccp;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;

/** Builds and picks apart packets from the figures of RFC 4340 §5, with none of the code under test. */
public final class Bytes {
    static final int REQUEST = 0;
    static final int RESPONSE = 1;
    static final int DATA = 2;
    public static final int ACK = 3;
    static final int DATA_ACK = 4;
    static final int CLOSE_REQ = 5;
    static final int CLOSE = 6;
    static final int RESET = 7;
    static final int SYNC = 8;
    static final int SYNC_ACK = 9;
    static final long MASK = (1L << 48) - 1;

    private Bytes() {}

    /** Makes a packet. For a Request, a Response or a Reset, the first four "options" are its fixed word. */
    public static byte[] packet(int from, int to, int type, long sequence, long ack, int dataLength, int... options) {
        ByteBuffer out = ByteBuffer.allocate(2048);
        out.putShort((short) from).putShort((short) to).putInt(0);
        out.putLong((long) (type << 1 | 1) << 56 | (sequence & MASK));
        if (type != REQUEST && type != DATA) {
            out.putLong(ack & MASK);
        }
        Arrays.stream(options).forEach(value -> out.put((byte) value));
        int words = (out.position() + 3) / 4;
        return Arrays.copyOf(out.put(4, (byte) words).array(), 4 * words + dataLength);
    }

    static int type(byte[] packet) {
        return packet[8] >> 1 & 15;
    }

    static long sequence(byte[] packet) {
        return ByteBuffer.wrap(packet).getLong(8) & MASK;
    }

    static long ack(byte[] packet) {
        return ByteBuffer.wrap(packet).getLong(16) & MASK;
    }

    /** Returns a Reset's code and its three bytes of data. */
    static List<Integer> reset(byte[] packet) {
        assertEquals(RESET, type(packet));
        return unsigned(packet, 24, 28);
    }

    /** Returns each option whole, but for Padding. */
    static List<List<Integer>> options(byte[] packet) {
        int type = type(packet);
        int at = type == DATA ? 16 : type == REQUEST ? 20 : type == RESPONSE || type == RESET ? 28 : 24;
        List<List<Integer>> options = new ArrayList<>();
        for (int length; at < 4 * (packet[4] & 255); at += length) {
            length = (packet[at] & 255) < 32 ? 1 : packet[at + 1] & 255;
            if (packet[at] != 0) {
                options.add(unsigned(packet, at, at + length));
            }
        }
        return options;
    }

    static void assertHas(byte[] packet, Integer... option) {
        assertTrue(options(packet).contains(List.of(option)), options(packet).toString());
    }

    static List<Integer> unsigned(byte[] bytes, int from, int to) {
        return IntStream.range(from, to).mapToObj(i -> bytes[i] & 255).toList();
    }
}
