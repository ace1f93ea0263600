package io.evenflow.linux.xdp;

/** Where the fields lie in an untagged Ethernet frame of UDP, with no IPv4 options or IPv6 extension headers. */
public final class EthernetFrame {
    /** Where a redirected frame holds its time of arrival, by CLOCK_MONOTONIC, in place of its Ethernet addresses. */
    public static final int ARRIVAL_TIME = 0;

    public static final int TYPE = 12;
    public static final int IP = 14;
    public static final int TYPE_IPV4 = 0x0800;
    public static final int TYPE_IPV6 = 0x86DD;
    public static final int PROTOCOL_UDP = 17;

    // RFC 791 §3.1.
    public static final int IPV4_WITHOUT_OPTIONS = 0x45;
    public static final int IPV4_FRAGMENT = IP + 6;
    public static final int IPV4_MORE_FRAGMENTS_OR_OFFSET = 0x3FFF;
    public static final int IPV4_PROTOCOL = IP + 9;
    public static final int IPV4_CHECKSUM = IP + 10;
    public static final int IPV4_ADDRESSES = IP + 12;
    public static final int IPV4_END = IP + 20;

    // RFC 8200 §3.
    public static final int IPV6_LENGTH = IP + 4;
    public static final int IPV6_NEXT_HEADER = IP + 6;
    public static final int IPV6_ADDRESSES = IP + 8;
    public static final int IPV6_END = IP + 40;

    // RFC 768, from the end of the IP header.
    public static final int UDP_LENGTH = 4;
    public static final int UDP_BYTES = 8;

    private EthernetFrame() {}
}
