package io.evenflow.tools.srt;

import java.io.ByteArrayOutputStream;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import java.util.SplittableRandom;

/** MPEG-TS with one track of MPEG audio (ISO 13818-1 and 11172-3), for a peer that takes its streams apart. */
final class AudioProgram {
    private static final int TS_PACKET = 188;
    private static final int HEADER = 4;
    private static final int AUDIO_PID = 0x100;

    /** A frame lasts 24 ms, in ticks of 90 kHz. */
    private static final int FRAME_TICKS = 2160;

    private AudioProgram() {}

    /** Returns the tables: program 1 has its map on PID 0x1000, and its audio and its clock on PID 0x100. */
    static byte[] tables() {
        ByteBuffer out = ByteBuffer.allocate(2 * TS_PACKET);
        Arrays.fill(out.array(), (byte) 0xFF);
        out.put(0, HexFormat.of().parseHex("474000100000b00d0001c100000001f0002ab104b2"));
        byte[] map = HexFormat.of().parseHex("02b0120001c10000e100f00003e100f000");
        out.position(TS_PACKET).putInt(0x4750_0010).put((byte) 0).put(map).putInt(crc(map));
        return out.array();
    }

    /** Annex A. */
    private static int crc(byte[] section) {
        int crc = -1;
        for (byte each : section) {
            crc ^= each << 24;
            for (int bit = 0; bit < Byte.SIZE; bit++) {
                crc = crc << 1 ^ (crc < 0 ? 0x04C1_1DB7 : 0);
            }
        }
        return crc;
    }

    /**
     * Returns payloads of one frame each, with random samples. A frame has 1,152 bytes and fills seven packets, except
     * that the last has 96 and fills one.
     */
    static List<byte[]> frames(int count) {
        SplittableRandom random = new SplittableRandom(1);
        List<byte[]> payloads = new ArrayList<>();
        for (int i = 0; i < count; i++) {
            byte[] frame = new byte[i < count - 1 ? 1152 : 96];
            random.nextBytes(frame);
            // Layer II at 48 kHz, and 384 or 32 kbit/s.
            ByteBuffer.wrap(frame).putInt(i < count - 1 ? 0xFFFD_E400 : 0xFFFD_14C0);
            int time = i * FRAME_TICKS;
            ByteBuffer pes = ByteBuffer.allocate(14 + frame.length)
                    .putInt(0x1C0)
                    .putShort((short) (8 + frame.length))
                    .putInt(0x8080_0521)
                    .putInt((time >> 15 << 17) | (time & 0x7FFF) << 1 | 0x1_0001)
                    .put(frame);
            payloads.add(packets(pes.flip(), 7 * i));
        }
        return payloads;
    }

    private static byte[] packets(ByteBuffer pes, int counter) {
        ByteBuffer out = ByteBuffer.allocate(TS_PACKET * Math.ceilDiv(pes.limit(), TS_PACKET - HEADER));
        Arrays.fill(out.array(), (byte) 0xFF);
        for (int i = 0; pes.hasRemaining(); i++) {
            int length = Math.min(pes.remaining(), TS_PACKET - HEADER);
            int stuffing = TS_PACKET - HEADER - length;
            out.putInt((i == 0 ? 0x4740_0010 : 0x4700_0010)
                    | AUDIO_PID << 8
                    | (stuffing > 0 ? 0x20 : 0)
                    | (counter + i) % 16);
            if (stuffing > 0) {
                out.putShort(out.position(), (short) (stuffing - 1 << 8)).position(out.position() + stuffing);
            }
            out.put(pes.slice(pes.position(), length));
            pes.position(pes.position() + length);
        }
        return out.array();
    }

    /** Returns the elementary stream on PID 0x100, without the headers of TS and PES. */
    static byte[] elementaryStream(byte[] transport) {
        ByteArrayOutputStream out = new ByteArrayOutputStream();
        ByteBuffer in = ByteBuffer.wrap(transport);
        for (int start = 0; start + TS_PACKET <= transport.length; start += TS_PACKET) {
            int header = in.getInt(start);
            if ((header >> 8 & 0x1FFF) == AUDIO_PID && (header & 0x10) != 0) {
                int at = start + HEADER;
                at += (header & 0x20) == 0 ? 0 : 1 + (transport[at] & 0xFF);
                at += (header & 0x40_0000) == 0 ? 0 : 9 + (transport[at + 8] & 0xFF);
                out.write(transport, at, start + TS_PACKET - at);
            }
        }
        return out.toByteArray();
    }
}
