package io.evenflow.engine.warmup;

import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.HexFormat;
import org.agrona.DirectBuffer;
import org.agrona.concurrent.UnsafeBuffer;

/** Datagrams of MPEG-TS with the headers of H.264 pictures, which a live sender reads. No decoder could show them. */
final class SampleVideo {
    static final int LENGTH = 1316;

    private static final int PACKET_LENGTH = 188;
    private static final int DATAGRAMS_PER_PICTURE = 8;
    private static final int PICTURES_PER_GROUP = 16;

    /** A packet's header on PID 256, a PES header for video with no time, and an access unit delimiter. */
    private static final String PICTURE_START = "47410010" + "000001e00000800000" + "0000000109f0";

    private static final byte[] KEYFRAME =
            HexFormat.of().parseHex(PICTURE_START + "000001674200" + "1ef4" + "0000016588");
    private static final byte[] PREDICTED = HexFormat.of().parseHex(PICTURE_START + "000001419a");
    private static final byte[] CONTINUATION = HexFormat.of().parseHex("47010010");

    private final byte[] bytes = new byte[LENGTH];
    private final UnsafeBuffer buffer = new UnsafeBuffer(ByteBuffer.allocateDirect(LENGTH));
    private int datagrams;
    private int counter;

    /** Returns the next datagram, in a buffer that is reused. */
    DirectBuffer next() {
        Arrays.fill(bytes, (byte) 0xAA);
        for (int at = 0; at < LENGTH; at += PACKET_LENGTH) {
            byte[] start = at == 0 ? startOfDatagram() : CONTINUATION;
            System.arraycopy(start, 0, bytes, at, start.length);
            bytes[at + 3] |= (byte) (counter++ & 0xF);
        }
        datagrams++;
        buffer.putBytes(0, bytes);
        return buffer;
    }

    private byte[] startOfDatagram() {
        if (datagrams % DATAGRAMS_PER_PICTURE != 0) {
            return CONTINUATION;
        }
        return datagrams % (DATAGRAMS_PER_PICTURE * PICTURES_PER_GROUP) == 0 ? KEYFRAME : PREDICTED;
    }
}
