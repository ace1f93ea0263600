package io.evenflow.linux;

import io.evenflow.linux.generated.libc.LibC;
import io.evenflow.linux.generated.libc.sock_extended_err;
import java.net.InetAddress;
import org.agrona.BitUtil;
import org.agrona.concurrent.UnsafeBuffer;

/** Reads the errors that {@link SocketOptions#reportErrors} keeps, one at a time, without allocating. */
public final class ErrorQueue implements AutoCloseable {
    private static final int CONTROL_BYTES = 512;

    private final UnsafeBuffer control = Memory.map(CONTROL_BYTES);
    private final Messages message = new Messages(1);
    private int error;

    /** Takes a socket's oldest error, and returns whether it had one. The other methods then describe it. */
    public boolean next(Socket socket) {
        message.setControl(0, control.addressOffset(), CONTROL_BYTES);
        if (SocketCalls.RECVMMSG.call(socket.fd(), message.headerAddress(0), 1, LibC.MSG_ERRQUEUE(), 0, 0) <= 0) {
            return false;
        }
        for (int at = 0; at + MessageLayout.CMSG_DATA <= message.controlLength(0); ) {
            int level = control.getInt(at + MessageLayout.CMSG_LEVEL);
            int type = control.getInt(at + MessageLayout.CMSG_TYPE);
            if ((level == LibC.IPPROTO_IP() && type == LibC.IP_RECVERR())
                    || (level == LibC.IPPROTO_IPV6() && type == LibC.IPV6_RECVERR())) {
                error = at + MessageLayout.CMSG_DATA;
                return true;
            }
            at += BitUtil.align((int) control.getLong(at + MessageLayout.CMSG_LENGTH), Long.BYTES);
        }
        return false;
    }

    /** Returns its error number. */
    public int errno() {
        return control.getInt(error + (int) sock_extended_err.ee_errno$offset());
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
        return SocketAddresses.read(control, error + (int) sock_extended_err.sizeof())
                .getAddress();
    }

    private int origin() {
        return u8(sock_extended_err.ee_origin$offset());
    }

    private int type() {
        return u8(sock_extended_err.ee_type$offset());
    }

    private int u8(long field) {
        return control.getByte(error + (int) field) & 0xFF;
    }

    @Override
    public void close() {
        message.close();
        Memory.unmap(control);
    }
}
