package io.evenflow.linux;

import io.evenflow.linux.generated.libc.LibC;
import io.evenflow.linux.generated.libc.sock_extended_err;
import io.evenflow.linux.generated.libc.timespec;
import java.net.InetAddress;
import org.agrona.BitUtil;
import org.agrona.concurrent.UnsafeBuffer;

/** Reads the errors that {@link SocketOptions#reportErrors} keeps, one at a time, without allocating. */
public final class ErrorQueue {
    private static final int CONTROL_BYTES = 512;

    /** The address of the host that reported an error follows it. */
    private static final int REPORTER = (int) sock_extended_err.sizeof();

    private final UnsafeBuffer error = new UnsafeBuffer(new byte[REPORTER + SocketAddresses.MAX_BYTES]);

    private long timeNs;

    /** Takes a socket's oldest error, and returns whether it had one. The other methods then describe it. */
    public boolean next(Socket socket) {
        UnsafeBuffer control = Memory.scratch();
        Messages message = Messages.scratch();
        message.setControl(0, control.addressOffset(), CONTROL_BYTES);
        if (SocketDescriptor.RECVMMSG.call(socket.fd(), message.headerAddress(0), 1, LibC.MSG_ERRQUEUE(), 0, 0) <= 0) {
            return false;
        }
        timeNs = 0;
        for (int at = 0; at + Messages.CMSG_DATA <= message.controlLength(0); ) {
            int level = control.getInt(at + Messages.CMSG_LEVEL);
            int type = control.getInt(at + Messages.CMSG_TYPE);
            if (level == LibC.SOL_SOCKET() && type == LibC.SO_TIMESTAMPING()) {
                int time = at + Messages.CMSG_DATA;
                timeNs = control.getLong(time + (int) timespec.tv_sec$offset()) * 1_000_000_000
                        + control.getLong(time + (int) timespec.tv_nsec$offset());
            } else if ((level == LibC.IPPROTO_IP() && type == LibC.IP_RECVERR())
                    || (level == LibC.IPPROTO_IPV6() && type == LibC.IPV6_RECVERR())) {
                error.putBytes(0, control, at + Messages.CMSG_DATA, error.capacity());
                return true;
            }
            at += BitUtil.align((int) control.getLong(at + Messages.CMSG_LENGTH), Long.BYTES);
        }
        return false;
    }

    /** Returns whether it is no error, but one of {@link SocketOptions#reportArrivalsAndDepartures}'s departures. */
    public boolean isDeparture() {
        return origin() == LibC.SO_EE_ORIGIN_TIMESTAMPING() && timeNs != 0;
    }

    /** Returns the number of the datagram that left. It wraps. */
    public int departureNumber() {
        return error.getInt((int) sock_extended_err.ee_data$offset());
    }

    /** Returns the Unix time at which it left. */
    public long departureNs() {
        return timeNs;
    }

    /** Returns its error number. */
    public int errno() {
        return error.getInt((int) sock_extended_err.ee_errno$offset());
    }

    /** Returns whether it came in an ICMP message, rather than from a call on this host. */
    public boolean isIcmp() {
        return origin() == LibC.SO_EE_ORIGIN_ICMP() || origin() == LibC.SO_EE_ORIGIN_ICMP6();
    }

    /** Returns whether the ICMP message says that a policy forbids the traffic (RFC 1812 §5.2.7.1, RFC 4443 §3.1). */
    public boolean isProhibited() {
        int code = u8(sock_extended_err.ee_code$offset());
        return origin() == LibC.SO_EE_ORIGIN_ICMP()
                ? type() == 3 && (code == 9 || code == 10 || code == 13)
                : type() == 1 && (code == 1 || code == 5 || code == 6);
    }

    /** Returns whether the ICMP message is Time Exceeded, as in a routing loop. */
    public boolean isTimeExceeded() {
        return type() == (origin() == LibC.SO_EE_ORIGIN_ICMP() ? 11 : 3);
    }

    /** Returns the host that sent the ICMP message. */
    public InetAddress reporter() {
        return SocketAddresses.read(error, REPORTER).getAddress();
    }

    private int origin() {
        return u8(sock_extended_err.ee_origin$offset());
    }

    private int type() {
        return u8(sock_extended_err.ee_type$offset());
    }

    private int u8(long field) {
        return error.getByte((int) field) & 0xFF;
    }
}
