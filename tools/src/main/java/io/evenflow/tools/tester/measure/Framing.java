package io.evenflow.tools.tester.measure;

import java.net.Inet6Address;
import java.net.InetAddress;

/**
 * What surrounds a datagram on Ethernet, with no VLAN tag.
 *
 * @param headerBytes those of IP, and of UDP if the protocol travels in it
 */
public record Framing(int headerBytes) {
    /** The preamble, and the gap between frames. */
    public static final int GAP_BYTES = 20;

    /** The two addresses, the type and the frame check sequence. */
    private static final int ETHERNET_BYTES = 18;

    private static final int LEAST_FRAME_BYTES = 64;

    public static Framing of(InetAddress peer, boolean inUdp) {
        return of(peer instanceof Inet6Address, inUdp);
    }

    static Framing of(boolean ipv6, boolean inUdp) {
        return new Framing((ipv6 ? 40 : 20) + (inUdp ? 8 : 0));
    }

    /** Returns the length of the datagram that fills a frame. */
    public int datagramBytes(int frameBytes) {
        return frameBytes - ETHERNET_BYTES - headerBytes;
    }

    /** Returns the length of the frame that a datagram fills. */
    public int frameBytes(int datagramBytes) {
        return datagramBytes + headerBytes + ETHERNET_BYTES;
    }

    /** Returns how many bytes of a link's time a datagram takes. */
    public double lineBytes(double datagramBytes) {
        return Math.max(LEAST_FRAME_BYTES, datagramBytes + headerBytes + ETHERNET_BYTES) + GAP_BYTES;
    }
}
