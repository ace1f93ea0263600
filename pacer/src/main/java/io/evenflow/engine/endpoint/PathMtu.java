package io.evenflow.engine.endpoint;

import io.evenflow.EvenflowException;
import io.evenflow.flow.FailureCause;
import io.evenflow.linux.Socket;
import io.evenflow.linux.SocketOptions;
import io.evenflow.linux.SystemException;

/**
 * The longest datagram that the kernel believes a socket's path to carry. Only a socket that sends data has a limit.
 */
final class PathMtu {
    /** How often it is read again while it limits a flow. */
    private static final long REFRESH_NS = 1_000_000_000;

    /** Below this, the headers and the control packets would hardly fit. */
    private static final int MIN_FITTED_LENGTH = 512;

    private final Socket socket;
    private final boolean sends;
    private final boolean fitsPath;
    private int limit = Integer.MAX_VALUE;
    private long readNs;

    PathMtu(Socket socket, boolean sends, boolean fitsPath) {
        this.socket = socket;
        this.sends = sends;
        this.fitsPath = fitsPath;
    }

    int limit() {
        return limit;
    }

    /** Returns whether a flow can go on with datagrams shortened to the limit. */
    boolean canFit(boolean flowFitsPath) {
        return fitsPath && flowFitsPath && limit >= MIN_FITTED_LENGTH;
    }

    /** Notices, about once a second, that the MTU has risen. */
    void refresh(long nowNs) {
        if (nowNs - readNs >= REFRESH_NS) {
            readNs = nowNs;
            read();
        }
    }

    void read() {
        try {
            limit = sends ? SocketOptions.pathLimit(socket) : limit;
        } catch (SystemException e) {
            // There is no route for now, and the last figure stands.
        }
    }

    EvenflowException tooLong(int length) {
        String text = "datagrams of " + length + " bytes exceed the path MTU of "
                + (limit + SocketOptions.headerBytes(socket)) + "; use " + limit + " or fewer";
        return new EvenflowException(FailureCause.DATAGRAM_TOO_LONG, text, null);
    }
}
