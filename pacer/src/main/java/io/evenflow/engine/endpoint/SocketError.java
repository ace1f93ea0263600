package io.evenflow.engine.endpoint;

import io.evenflow.linux.Errno;
import org.agrona.collections.Int2ObjectHashMap;

/**
 * What each error of a socket means for its flows, on every send and receive path. The numbers are those of Linux's
 * route types ({@code fib_props}) and ICMP conversions ({@code icmp_err_convert}, {@code icmpv6_err_convert}).
 */
public enum SocketError {
    /** The host's own queue or memory is full. The datagram is sent again. */
    BACK_PRESSURE,
    /** The datagram exceeds the path's MTU. */
    TOO_LONG,
    /** The host's firewall dropped the datagram, which counts as lost. */
    FILTERED,
    /** Nothing listens at the peer's port, or for its protocol. A flow ends unless the peer then answers. */
    REFUSED,
    /** There is no way to the peer now. The flow lives until its idle timeout. */
    PASSING,
    /** The socket is of no more use. */
    FATAL;

    private static final Int2ObjectHashMap<SocketError> TABLE = new Int2ObjectHashMap<>();

    static {
        BACK_PRESSURE.add(Errno.EAGAIN, Errno.ENOBUFS, Errno.ENOMEM, Errno.EINTR);
        TOO_LONG.add(Errno.EMSGSIZE);
        FILTERED.add(Errno.EPERM);
        REFUSED.add(Errno.ECONNREFUSED, Errno.ENOPROTOOPT, Errno.EPROTO);
        // A missing, unreachable, blackhole or prohibit route.
        PASSING.add(Errno.ENETUNREACH, Errno.EHOSTUNREACH, Errno.EINVAL, Errno.EACCES);
        // An interface or a local address that has gone.
        PASSING.add(Errno.ENETDOWN, Errno.ENODEV, Errno.ENXIO, Errno.EADDRNOTAVAIL);
        // ICMP's host unknown, host isolated and source route failed.
        PASSING.add(Errno.EHOSTDOWN, Errno.ENONET, Errno.EOPNOTSUPP);
    }

    private void add(int... errnos) {
        for (int errno : errnos) {
            TABLE.put(errno, this);
        }
    }

    /** Returns what an error number means. */
    public static SocketError of(int errno) {
        return TABLE.getOrDefault(errno, FATAL);
    }

    /** Returns the cause of an error that this host gave by itself, for a user. */
    public static String describeLocal(int errno) {
        if (errno == Errno.EINVAL) {
            return "this host has a blackhole route to it, or no longer has the local address";
        }
        return errno == Errno.EACCES ? "this host's routing table prohibits it" : Errno.text(errno);
    }
}
