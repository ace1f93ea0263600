package io.evenflow.tfrc.stream.picture;

import io.evenflow.tfrc.core.send.PayloadReader;
import io.evenflow.tfrc.core.stats.Measurements;
import java.io.ByteArrayOutputStream;
import java.util.Arrays;
import java.util.HexFormat;
import org.agrona.MutableDirectBuffer;

/** A filter and its window, fed by hand. The packets are written out from ISO/IEC 13818-1 §2.4.3. */
final class FilterRig implements PayloadReader {
    static final double ROOM = 1e6;
    static final double LATE = -1;
    static final int VIDEO_PID = 0x100;

    final Measurements counters = new Measurements();
    final TimeLeft left = new TimeLeft();
    final PayloadWindow window = new PayloadWindow();
    final TsFilter filter = new TsFilter(window, counters);

    long nowNs;

    /** The PID, and the PTS, of the next picture. */
    int pid = VIDEO_PID;

    long time = 90_000;

    private final int[] continuity = new int[1 << 13];
    private byte[] offered = {};

    static byte[] packet(String start) {
        return HexFormat.of().parseHex(start + "aa".repeat(188 - start.length() / 2));
    }

    static byte[] join(byte[]... parts) {
        ByteArrayOutputStream all = new ByteArrayOutputStream();
        Arrays.stream(parts).forEach(all::writeBytes);
        return all.toByteArray();
    }

    /** Returns the packets of one PES packet, in which each space stands for a start code. */
    byte[] pes(String hex) {
        String rest = hex.replace(" ", "000001");
        ByteArrayOutputStream packets = new ByteArrayOutputStream();
        for (int at = 0; at < rest.length(); at += 2 * 184) {
            String header = "47%04x1%x".formatted((at == 0 ? 0x4000 : 0) | pid, continuity[pid]++ & 15);
            packets.writeBytes(packet(header + rest.substring(at, Math.min(rest.length(), at + 2 * 184))));
        }
        return packets.toByteArray();
    }

    /** Returns the packets of a picture, which is shown after the last unless {@link #time} has been set back. */
    byte[] picture(String units) {
        long pts = 0x21_0001_0001L | (time >> 30 & 7) << 33 | (time >> 15 & 0x7FFF) << 17 | (time & 0x7FFF) << 1;
        time += 3000;
        return pes(" e00000808005%010x".formatted(pts) + units);
    }

    /** Offers a picture as one payload, and returns whether any of it is sent. */
    boolean sends(double roomBytes, String units) {
        return offer(roomBytes, picture(units)).length > 0;
    }

    /** Offers one payload, and returns what is left of all that can leave now. */
    byte[] offer(double roomBytes, byte[]... parts) {
        left.roomBytes = roomBytes;
        offered = join(parts);
        window.take(this);
        return drain(!window.isFull());
    }

    byte[] drain(boolean canWait) {
        ByteArrayOutputStream sent = new ByteArrayOutputStream();
        while (window.size() > 0) {
            int length = filter.filter(left, canWait);
            if (length == TsFilter.NEEDS_MORE) {
                break;
            }
            sent.write(window.bytes(), 0, length);
            window.removeFirst();
        }
        return sent.toByteArray();
    }

    @Override
    public int read(MutableDirectBuffer buffer, int offset, int maxLength) {
        buffer.putBytes(offset, offered);
        return offered.length;
    }

    @Override
    public long entryNs() {
        return nowNs;
    }
}
