package io.evenflow.perf.capture;

import java.io.BufferedInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.stream.LongStream;

/** Reads a nanosecond pcap file of UDP over IPv4 over Ethernet, which is also how Linux frames loopback. */
public final class Pcap {
    private static final int NANOSECOND_MAGIC = 0xa1b23c4d;
    private static final int FILE_HEADER_BYTES = 24;
    private static final int RECORD_HEADER_BYTES = 16;
    static final int FRAME_OVERHEAD_BYTES = 14 + 20 + 8;

    /** Takes the packets of a capture. */
    public interface PacketHandler {
        /** Takes the kernel's wall-clock time, the length of the UDP payload, and as much of it as was captured. */
        void onPacket(long timeNs, int payloadBytes, ByteBuffer start);
    }

    private Pcap() {}

    /** Returns the time of each datagram of the given length. A GSO buffer counts as its segments at one instant. */
    static long[] timesNs(InputStream file, int length) throws IOException {
        LongStream.Builder times = LongStream.builder();
        read(file, (timeNs, payloadBytes, _) -> {
            for (int left = payloadBytes / length; left > 0; left--) {
                times.add(timeNs);
            }
        });
        return times.build().toArray();
    }

    static void read(InputStream file, PacketHandler handler) throws IOException {
        InputStream in = new BufferedInputStream(file);
        ByteBuffer header = ByteBuffer.wrap(in.readNBytes(FILE_HEADER_BYTES));
        if (header.limit() < FILE_HEADER_BYTES
                || (header.getInt(0) != NANOSECOND_MAGIC
                        && header.order(ByteOrder.LITTLE_ENDIAN).getInt(0) != NANOSECOND_MAGIC)) {
            throw new IOException("the capture is not a pcap file with nanosecond timestamps");
        }
        for (int read; (read = in.readNBytes(header.array(), 0, RECORD_HEADER_BYTES)) > 0; ) {
            if (read < RECORD_HEADER_BYTES) {
                throw new IOException("the capture is cut short");
            }
            long timeNs = Integer.toUnsignedLong(header.getInt(0)) * 1_000_000_000 + header.getInt(4);
            byte[] frame = in.readNBytes(header.getInt(8));
            if (frame.length < header.getInt(8)) {
                throw new IOException("the capture is cut short");
            }
            ByteBuffer start = ByteBuffer.wrap(frame).position(Math.min(frame.length, FRAME_OVERHEAD_BYTES));
            handler.onPacket(timeNs, header.getInt(12) - FRAME_OVERHEAD_BYTES, start.slice());
        }
    }
}
