package io.evenflow.engine.io;

import static io.evenflow.tfrc.core.math.InternetChecksum.halves;
import static java.nio.ByteOrder.BIG_ENDIAN;

import io.evenflow.linux.xdp.EthernetFrame;
import io.evenflow.linux.xdp.FlowKey;
import io.evenflow.tfrc.core.math.InternetChecksum;
import org.agrona.DirectBuffer;
import org.agrona.MutableDirectBuffer;

/** Finds the UDP datagram in a frame that no kernel has checked. One instance is a view of the last frame read. */
final class FrameReader {
    private final FlowKey flow = new FlowKey();
    private final boolean takesUnfinishedChecksums;
    private int payload;
    private int payloadLength;
    private int trafficClass;
    private int checksum;

    // What each adds to the UDP checksum.
    private long pseudoHeader;
    private long udpHeader;

    /** Takes whether a UDP checksum may be one that the sender's kernel has left for a NIC to finish. */
    FrameReader(boolean takesUnfinishedChecksums) {
        this.takesUnfinishedChecksums = takesUnfinishedChecksums;
    }

    /** Returns whether the frame holds a whole datagram, with lengths that agree and a right IP header. */
    boolean read(DirectBuffer frames, int at, int length) {
        if (length < EthernetFrame.IPV4_END + EthernetFrame.UDP_BYTES) {
            return false;
        }
        int type = (char) frames.getShort(at + EthernetFrame.TYPE, BIG_ENDIAN);
        return type == EthernetFrame.TYPE_IPV4
                ? readIpv4(frames, at, length)
                : type == EthernetFrame.TYPE_IPV6 && readIpv6(frames, at, length);
    }

    private boolean readIpv4(DirectBuffer frames, int at, int length) {
        // RFC 791 §3.1, in three words: from the version to the fragment offset, up to the addresses, and those.
        long first = frames.getLong(at + EthernetFrame.IP, BIG_ENDIAN);
        long middle = Integer.toUnsignedLong(frames.getInt(at + EthernetFrame.IP + Long.BYTES, BIG_ENDIAN));
        pseudoHeader = halves(frames.getLong(at + EthernetFrame.IPV4_ADDRESSES, BIG_ENDIAN));
        int end = at + EthernetFrame.IP + (char) (first >>> 32);
        trafficClass = (int) (first >>> 48) & 0xFF;
        return first >>> 56 == EthernetFrame.IPV4_WITHOUT_OPTIONS
                && (first & EthernetFrame.IPV4_MORE_FRAGMENTS_OR_OFFSET) == 0
                && (byte) (middle >>> 16) == EthernetFrame.PROTOCOL_UDP
                && end <= at + length
                && InternetChecksum.complement(halves(first) + middle + pseudoHeader) == 0
                && readUdp(frames, at + EthernetFrame.IPV4_ADDRESSES, at + EthernetFrame.IPV4_END, end, false);
    }

    private boolean readIpv6(DirectBuffer frames, int at, int length) {
        // RFC 8200 §3: the version, the traffic class, the flow label, the length, the next header and the hop limit.
        long first = frames.getLong(at + EthernetFrame.IP, BIG_ENDIAN);
        int udp = at + EthernetFrame.IPV6_END;
        int end = udp + (char) (first >>> 16);
        if (first >>> 60 != 6 || (byte) (first >>> 8) != EthernetFrame.PROTOCOL_UDP || end > at + length) {
            return false;
        }
        trafficClass = (int) (first >>> 52) & 0xFF;
        pseudoHeader = 0;
        for (int word = at + EthernetFrame.IPV6_ADDRESSES; word < udp; word += Long.BYTES) {
            pseudoHeader += halves(frames.getLong(word, BIG_ENDIAN));
        }
        return readUdp(frames, at + EthernetFrame.IPV6_ADDRESSES, udp, end, true);
    }

    private boolean readUdp(DirectBuffer frames, int addresses, int udp, int end, boolean ipv6) {
        // RFC 768: the two ports, the length and the checksum.
        long header = end - udp < EthernetFrame.UDP_BYTES ? 0 : frames.getLong(udp, BIG_ENDIAN);
        int length = (char) (header >>> 16);
        checksum = (char) header;
        // RFC 768 lets IPv4 go without a checksum, and RFC 8200 §8.1 does not let IPv6.
        if (length < EthernetFrame.UDP_BYTES || length > end - udp || (ipv6 && checksum == 0)) {
            return false;
        }
        flow.read(frames, addresses, ipv6);
        payload = udp + EthernetFrame.UDP_BYTES;
        payloadLength = length - EthernetFrame.UDP_BYTES;
        pseudoHeader += EthernetFrame.PROTOCOL_UDP + length;
        udpHeader = halves(header);
        return true;
    }

    /** Copies the payload of the frame just read, and returns whether its checksum is right. */
    boolean copyPayload(DirectBuffer frames, MutableDirectBuffer to, int at) {
        int sum = InternetChecksum.copy(frames, payload, to, at, payloadLength);
        return InternetChecksum.complement(pseudoHeader + udpHeader + sum) == 0
                || checksum == 0
                || (takesUnfinishedChecksums && checksum == InternetChecksum.fold(pseudoHeader));
    }

    /** Returns the datagram's addresses and ports, in a key that the next read changes. */
    FlowKey flow() {
        return flow;
    }

    int payloadLength() {
        return payloadLength;
    }

    /** Returns the byte of DSCP and ECN. */
    int trafficClass() {
        return trafficClass;
    }
}
