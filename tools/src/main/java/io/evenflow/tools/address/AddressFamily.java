package io.evenflow.tools.address;

import java.net.Inet4Address;
import java.net.InetAddress;

/** The addresses that a user allows. */
public enum AddressFamily {
    ANY("IPv4 or IPv6"),
    IPV4("IPv4"),
    IPV6("IPv6");

    private final String words;

    AddressFamily(String words) {
        this.words = words;
    }

    /** Returns the family of an address. */
    public static AddressFamily of(InetAddress address) {
        return address instanceof Inet4Address ? IPV4 : IPV6;
    }

    /** Returns whether an address is allowed. */
    public boolean includes(InetAddress address) {
        return this == ANY || this == of(address);
    }

    @Override
    public String toString() {
        return words;
    }
}
