package io.evenflow.tools.run;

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

    static AddressFamily of(InetAddress address) {
        return address instanceof Inet4Address ? IPV4 : IPV6;
    }

    boolean includes(InetAddress address) {
        return this == ANY || this == of(address);
    }

    @Override
    public String toString() {
        return words;
    }
}
