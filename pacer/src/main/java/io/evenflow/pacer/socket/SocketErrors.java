package io.evenflow.pacer.socket;

import io.evenflow.linux.Errno;

/** What a socket's errors mean for a flow. */
public final class SocketErrors {
    private SocketErrors() {}

    /** Returns whether ICMP said that nothing took a packet: at a UDP port, or for a protocol over IPv4 or IPv6. */
    static boolean meansRefused(int errno) {
        return errno == Errno.ECONNREFUSED || errno == Errno.ENOPROTOOPT || errno == Errno.EPROTO;
    }

    /** Returns whether the peer cannot be reached. */
    public static boolean meansUnreachable(int errno) {
        return meansRefused(errno) || errno == Errno.EHOSTUNREACH || errno == Errno.ENETUNREACH;
    }
}
