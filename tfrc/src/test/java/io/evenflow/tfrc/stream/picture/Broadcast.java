package io.evenflow.tfrc.stream.picture;

import static io.evenflow.tfrc.testing.VirtualPath.SECOND;

import io.evenflow.flow.PayloadKind;
import io.evenflow.tfrc.protocol.srt.SrtPath;
import io.evenflow.tfrc.stream.LiveStream;
import io.evenflow.tfrc.testing.VirtualPath;
import java.io.ByteArrayOutputStream;
import java.nio.ByteBuffer;
import java.util.Arrays;

/**
 * Sends a transport stream as its encoder would, each picture at its decoding time, over a virtual link that is a fifth
 * too narrow. The round trip and the link's queue are 50 ms, and the latency is 200 ms.
 */
final class Broadcast {
    private static final int PACKET = 188;
    private static final int CLOCK_HZ = 90_000;

    /** How the stream is cut into payloads. */
    enum Framing {
        BARE(0, 0, 7 * PACKET),
        RTP(12, 0, 7 * PACKET),
        /** Each packet is followed by room for Reed-Solomon parity. */
        PARITY(0, 16, 7 * (PACKET + 16)),
        /** Payloads are not whole packets. */
        UNALIGNED(0, 0, 1400);

        final int header;
        final int trailer;
        final int length;

        Framing(int header, int trailer, int length) {
            this.header = header;
            this.trailer = trailer;
            this.length = length;
        }
    }

    final LiveStream stream;

    /** Is added to each byte while it is in the flow. Anything but 0 hides from the sender what it carries. */
    int disguise;

    double linkShare = 0.8;

    private final Framing framing;
    private final ByteArrayOutputStream arrived = new ByteArrayOutputStream();

    Broadcast(String scheme, Framing framing) {
        this.framing = framing;
        stream = new LiveStream(1, 50, 200, scheme.equals("srt") ? new SrtPath(true, "", "") : new VirtualPath(true));
        stream.onPlayed =
                payload -> arrived.write(shifted(payload, -disguise), framing.header, payload.length - framing.header);
    }

    /** Sends a clip's bytes, or a changed copy with the same packets, and returns what arrives. */
    byte[] send(Clip clip, byte[] packets) {
        int count = packets.length / PACKET;
        double payloadBits = count * (PACKET + framing.trailer) * 8.0 / Clip.SECONDS;
        stream.bitsPerSecond = linkShare * payloadBits * (framing.length + framing.header + 40) / framing.length;
        long startNs = stream.open().path.nowNs;
        long firstTicks = -1;
        ByteArrayOutputStream pending = new ByteArrayOutputStream();
        for (int at = 0; at < packets.length; at += PACKET) {
            long ticks = decodingTime(ByteBuffer.wrap(clip.bytes).slice(at, PACKET));
            firstTicks = firstTicks < 0 ? ticks : firstTicks;
            if (ticks >= 0) {
                stream.path.run(Math.max(0, startNs + (ticks - firstTicks) * SECOND / CLOCK_HZ - stream.path.nowNs));
            }
            pending.write(packets, at, PACKET);
            pending.writeBytes(new byte[framing.trailer]);
            if (pending.size() >= framing.length || at + PACKET == packets.length) {
                byte[] bytes = pending.toByteArray();
                int length = Math.min(bytes.length, framing.length);
                offer(Arrays.copyOf(bytes, length));
                pending.reset();
                pending.write(bytes, length, bytes.length - length);
            }
        }
        stream.finish();
        return arrived.toByteArray();
    }

    private void offer(byte[] packets) {
        ByteBuffer payload = ByteBuffer.allocate(framing.header + packets.length);
        if (framing.header > 0) {
            // RFC 3551 gives MPEG-TS the payload type 33.
            payload.putShort((short) 0x8021).putShort((short) stream.offered).putLong(0);
        }
        stream.offer(shifted(payload.put(packets).array(), disguise), PayloadKind.INDEPENDENT);
    }

    private static byte[] shifted(byte[] bytes, int by) {
        for (int i = 0; i < bytes.length; i++) {
            bytes[i] += (byte) by;
        }
        return bytes;
    }

    /** Returns where a packet's payload starts (ISO/IEC 13818-1 §2.4.3.2). */
    static int payloadStart(ByteBuffer packet) {
        return (packet.get(3) & 0x20) == 0 ? 4 : 5 + Byte.toUnsignedInt(packet.get(4));
    }

    static boolean startsPicture(ByteBuffer packet) {
        return (packet.get(1) & 0x40) != 0 && packet.getInt(payloadStart(packet)) == 0x1E0;
    }

    /** Returns the DTS of the picture that starts in a packet, or else its PTS, or -1 if none starts (§2.4.3.6). */
    private static long decodingTime(ByteBuffer packet) {
        if (!startsPicture(packet)) {
            return -1;
        }
        int pes = payloadStart(packet);
        int time = packet.getInt(pes + ((packet.get(pes + 7) & 0x40) == 0 ? 10 : 15));
        return (time >>> 17) << 15 | (time & 0xFFFF) >>> 1;
    }
}
