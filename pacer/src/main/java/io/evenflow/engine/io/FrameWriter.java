package io.evenflow.engine.io;

import static io.evenflow.linux.xdp.EthernetFrame.IP;
import static io.evenflow.linux.xdp.EthernetFrame.IPV4_CHECKSUM;
import static io.evenflow.linux.xdp.EthernetFrame.IPV4_END;
import static io.evenflow.linux.xdp.EthernetFrame.IPV4_WITHOUT_OPTIONS;
import static io.evenflow.linux.xdp.EthernetFrame.IPV6_END;
import static io.evenflow.linux.xdp.EthernetFrame.IPV6_LENGTH;
import static io.evenflow.linux.xdp.EthernetFrame.PROTOCOL_UDP;
import static io.evenflow.linux.xdp.EthernetFrame.TYPE_IPV4;
import static io.evenflow.linux.xdp.EthernetFrame.TYPE_IPV6;
import static io.evenflow.linux.xdp.EthernetFrame.UDP_BYTES;
import static io.evenflow.linux.xdp.EthernetFrame.UDP_LENGTH;
import static java.nio.ByteOrder.BIG_ENDIAN;

import io.evenflow.linux.Socket;
import io.evenflow.linux.SocketOptions;
import io.evenflow.tfrc.core.math.InternetChecksum;
import java.net.Inet6Address;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.ByteBuffer;
import java.util.Objects;
import org.agrona.DirectBuffer;
import org.agrona.UnsafeApi;
import org.agrona.concurrent.UnsafeBuffer;

/** Puts one socket's datagrams in Ethernet frames, with the IP and UDP headers that the kernel would have written. */
final class FrameWriter {

    static final long BROADCAST_MAC = 0xFFFF_FFFF_FFFFL;

    /** Without its check sequence. A zero-copy driver may not pad a shorter one. */
    private static final int MIN_FRAME_BYTES = 60;

    private static final int DCCP = 33;
    private static final int DONT_FRAGMENT = 0x4000;

    private final UnsafeBuffer headers;

    // The same bytes, filled up to whole words.
    private final UnsafeBuffer padded;
    private final long[] headerWords;

    private final boolean ipv6;
    private final boolean udp;
    private final int transport;

    /** The sum of all that the UDP checksum covers, but for the lengths and the payload. */
    private final int fixedSum;

    // What the headers now say.
    private int length = -1;
    private int trafficClass;

    /** Makes one for a connected socket. The Ethernet addresses are in the low 48 bits. */
    FrameWriter(Socket socket, long sourceMac, long nextHopMac) {
        InetSocketAddress from = socket.localAddress();
        InetSocketAddress to = socket.remoteAddress();
        ipv6 = to.getAddress() instanceof Inet6Address;
        udp = !socket.isRaw();
        transport = ipv6 ? IPV6_END : IPV4_END;
        int headerBytes = transport + (udp ? UDP_BYTES : 0);
        headerWords = new long[Math.ceilDiv(headerBytes, Long.BYTES)];
        byte protocol = (byte) (udp ? PROTOCOL_UDP : DCCP);
        byte hops = (byte) SocketOptions.hopLimit(socket);
        ByteBuffer out = ByteBuffer.allocate(headerWords.length * Long.BYTES);
        out.putLong(nextHopMac << 16 | sourceMac >>> 32).putInt((int) sourceMac);
        if (ipv6) {
            out.putShort((short) TYPE_IPV6)
                    .putInt(0)
                    .putShort((short) 0)
                    .put(protocol)
                    .put(hops);
        } else {
            // RFC 6864 §4.1: a datagram that cannot be fragmented needs no identification.
            out.putShort((short) TYPE_IPV4)
                    .putInt(0)
                    .putInt(DONT_FRAGMENT)
                    .put(hops)
                    .put(protocol)
                    .putShort((short) 0);
        }
        out.put(from.getAddress().getAddress()).put(to.getAddress().getAddress());
        if (udp) {
            out.putShort((short) from.getPort()).putShort((short) to.getPort());
        }
        padded = new UnsafeBuffer(out.array());
        headers = new UnsafeBuffer(padded, 0, headerBytes);
        fixedSum =
                InternetChecksum.sum(from.getAddress(), to.getAddress()) + PROTOCOL_UDP + from.getPort() + to.getPort();
    }

    /** Returns a group's Ethernet address (RFC 1112 §6.4, RFC 2464 §7). */
    static long multicastMac(InetAddress group) {
        byte[] address = group.getAddress();
        long low = Integer.toUnsignedLong(ByteBuffer.wrap(address).getInt(address.length - Integer.BYTES));
        return group instanceof Inet6Address ? 0x3333_0000_0000L | low : 0x0100_5E00_0000L | (low & 0x7F_FFFF);
    }

    /** Returns the bytes before the payload. */
    int headerBytes() {
        return headers.capacity();
    }

    /** Writes a frame, and returns its length. */
    int write(UnsafeBuffer frames, int at, DirectBuffer payloads, int offset, int payloadLength, int payloadClass) {
        if (payloadLength != length || payloadClass != trafficClass) {
            describe(payloadLength, payloadClass);
        }
        int start = at + headers.capacity();
        // Whole words, the last of which may run into the payload's place.
        long address = frames.addressOffset()
                + Objects.checkFromIndexSize(at, headerWords.length * Long.BYTES, frames.capacity());
        for (long word : headerWords) {
            UnsafeApi.putLong(address, word);
            address += Long.BYTES;
        }
        int payloadSum = InternetChecksum.copy(payloads, offset, frames, start, payloadLength);
        if (udp) {
            // The length is in both the pseudo-header and the header. RFC 768 sends a checksum of zero as all ones.
            long sum = fixedSum + 2L * (UDP_BYTES + payloadLength) + payloadSum;
            int checksum = InternetChecksum.complement(sum);
            frames.putShort(start - Short.BYTES, (short) (checksum == 0 ? 0xFFFF : checksum), BIG_ENDIAN);
        }
        int padding = MIN_FRAME_BYTES - headers.capacity() - payloadLength;
        if (padding > 0) {
            frames.setMemory(start + payloadLength, padding, (byte) 0);
        }
        return Math.max(headers.capacity() + payloadLength, MIN_FRAME_BYTES);
    }

    private void describe(int payloadLength, int payloadClass) {
        length = payloadLength;
        trafficClass = payloadClass;
        int transportLength = headers.capacity() - transport + payloadLength;
        if (ipv6) {
            headers.putInt(IP, 6 << 28 | payloadClass << 20, BIG_ENDIAN);
            headers.putShort(IPV6_LENGTH, (short) transportLength, BIG_ENDIAN);
        } else {
            headers.putInt(
                    IP,
                    IPV4_WITHOUT_OPTIONS << 24 | payloadClass << 16 | (IPV4_END - IP + transportLength),
                    BIG_ENDIAN);
            headers.putShort(IPV4_CHECKSUM, (short) 0);
            headers.putShort(
                    IPV4_CHECKSUM,
                    (short) InternetChecksum.complement(InternetChecksum.sum(headers, IP, IPV4_END - IP)),
                    BIG_ENDIAN);
        }
        if (udp) {
            headers.putShort(transport + UDP_LENGTH, (short) transportLength, BIG_ENDIAN);
        }
        for (int i = 0; i < headerWords.length; i++) {
            headerWords[i] = padded.getLong(i * Long.BYTES);
        }
    }
}
