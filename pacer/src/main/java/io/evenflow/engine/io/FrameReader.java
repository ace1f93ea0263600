package io.evenflow.engine.io;

import static java.nio.ByteOrder.BIG_ENDIAN;

import io.evenflow.linux.xdp.EthernetFrame;
import io.evenflow.linux.xdp.FlowKey;
import io.evenflow.tfrc.core.math.InternetChecksum;
import org.agrona.DirectBuffer;

/** Finds the UDP datagram in a frame that no kernel has checked. One instance is a view of the last frame read. */
final class FrameReader {
    private final FlowKey flow = new FlowKey();
    private final boolean takesUnfinishedChecksums;
    private int payload;
    private int payloadLength;
    private int trafficClass;

    /** Takes whether a UDP checksum may be one that the sender's kernel has left for a NIC to finish. */
    FrameReader(boolean takesUnfinishedChecksums) {
        this.takesUnfinishedChecksums = takesUnfinishedChecksums;
    }

    /** Returns whether the frame holds a whole datagram, with lengths that agree and checksums that are right. */
    boolean read(DirectBuffer frames, int at, int length) {
        if (length < EthernetFrame.IPV4_END + EthernetFrame.UDP_BYTES) {
            return false;
        }
        int type = unsigned(frames, at + EthernetFrame.TYPE);
        return type == EthernetFrame.TYPE_IPV4
                ? readIpv4(frames, at, length)
                : type == EthernetFrame.TYPE_IPV6 && readIpv6(frames, at, length);
    }

    private boolean readIpv4(DirectBuffer frames, int at, int length) {
        int ip = at + EthernetFrame.IP;
        int udp = at + EthernetFrame.IPV4_END;
        int end = ip + unsigned(frames, at + EthernetFrame.IPV4_LENGTH);
        trafficClass = Byte.toUnsignedInt(frames.getByte(ip + 1));
        return frames.getByte(ip) == EthernetFrame.IPV4_WITHOUT_OPTIONS
                && (unsigned(frames, at + EthernetFrame.IPV4_FRAGMENT) & EthernetFrame.IPV4_MORE_FRAGMENTS_OR_OFFSET)
                        == 0
                && frames.getByte(at + EthernetFrame.IPV4_PROTOCOL) == EthernetFrame.PROTOCOL_UDP
                && end <= at + length
                && InternetChecksum.complement(InternetChecksum.sum(frames, ip, udp - ip)) == 0
                && readUdp(frames, at + EthernetFrame.IPV4_ADDRESSES, udp, end, false);
    }

    private boolean readIpv6(DirectBuffer frames, int at, int length) {
        int udp = at + EthernetFrame.IPV6_END;
        int end = udp + unsigned(frames, at + EthernetFrame.IPV6_LENGTH);
        int first = unsigned(frames, at + EthernetFrame.IP);
        trafficClass = (first >> 4) & 0xFF;
        return first >> 12 == 6
                && frames.getByte(at + EthernetFrame.IPV6_NEXT_HEADER) == EthernetFrame.PROTOCOL_UDP
                && end <= at + length
                && readUdp(frames, at + EthernetFrame.IPV6_ADDRESSES, udp, end, true);
    }

    private boolean readUdp(DirectBuffer frames, int addresses, int udp, int end, boolean ipv6) {
        int length = end - udp < EthernetFrame.UDP_BYTES ? 0 : unsigned(frames, udp + EthernetFrame.UDP_LENGTH);
        if (length < EthernetFrame.UDP_BYTES || length > end - udp) {
            return false;
        }
        flow.read(frames, addresses, ipv6);
        payload = udp + EthernetFrame.UDP_BYTES;
        payloadLength = length - EthernetFrame.UDP_BYTES;
        int checksum = unsigned(frames, udp + EthernetFrame.UDP_CHECKSUM);
        if (checksum == 0) {
            // RFC 768 lets IPv4 go without one, and RFC 8200 §8.1 does not let IPv6.
            return !ipv6;
        }
        // The pseudo-header is the addresses, which lie just before the UDP header, the protocol and the length.
        long rest = EthernetFrame.PROTOCOL_UDP + length;
        return InternetChecksum.complement(rest + InternetChecksum.sum(frames, addresses, udp + length - addresses))
                        == 0
                || (takesUnfinishedChecksums
                        && checksum
                                == InternetChecksum.fold(
                                        rest + InternetChecksum.sum(frames, addresses, udp - addresses)));
    }

    private static int unsigned(DirectBuffer frames, int at) {
        return Short.toUnsignedInt(frames.getShort(at, BIG_ENDIAN));
    }

    /** Returns the datagram's addresses and ports, in a key that the next read changes. */
    FlowKey flow() {
        return flow;
    }

    /** Returns where the datagram's payload starts. */
    int payload() {
        return payload;
    }

    int payloadLength() {
        return payloadLength;
    }

    /** Returns the byte of DSCP and ECN. */
    int trafficClass() {
        return trafficClass;
    }
}
