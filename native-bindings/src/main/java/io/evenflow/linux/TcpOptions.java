package io.evenflow.linux;

import io.evenflow.linux.generated.libc.LibC;
import java.io.File;
import java.net.InetSocketAddress;
import java.util.Objects;
import java.util.Optional;
import java.util.stream.Stream;

/** The options of a TCP connection that Java has opened, and for which it has no methods. */
public final class TcpOptions {
    private static final Syscall PEER_NAME =
            Syscall.link("getpeername", LibC.getpeername$address(), LibC.getpeername$descriptor());

    /** Java owns it, and closes it. */
    private final SocketDescriptor socket;

    private TcpOptions(int fd) {
        socket = new SocketDescriptor(fd);
    }

    /**
     * Finds a connection among this process's descriptors, since Java does not say which it has. The result is valid
     * while the connection is open. It is empty if the peer has reset the connection.
     */
    public static Optional<TcpOptions> find(InetSocketAddress local, InetSocketAddress remote) {
        String[] names = Objects.requireNonNullElse(new File("/proc/self/fd").list(), new String[0]);
        return Stream.of(names)
                .map(name -> new TcpOptions(Integer.parseInt(name)))
                .filter(each -> each.joins(local, remote))
                .findFirst();
    }

    private boolean joins(InetSocketAddress local, InetSocketAddress remote) {
        try {
            return socket.address(PEER_NAME).equals(remote)
                    && socket.address(SocketDescriptor.NAME).equals(local)
                    && segmentSize() > 0;
        } catch (SystemException e) {
            // It is not a socket, not connected, or not TCP.
            return false;
        }
    }

    /** Returns the maximum segment size, less the TCP options that each segment carries. */
    public int segmentSize() {
        return socket.get(LibC.IPPROTO_TCP(), LibC.TCP_MAXSEG(), 0);
    }

    /** Sets when keep-alive probes start, the time between them, and how many may go unanswered. */
    public void setKeepAlive(int idleSeconds, int intervalSeconds, int probes) {
        socket.set(LibC.IPPROTO_TCP(), LibC.TCP_KEEPIDLE(), idleSeconds);
        socket.set(LibC.IPPROTO_TCP(), LibC.TCP_KEEPINTVL(), intervalSeconds);
        socket.set(LibC.IPPROTO_TCP(), LibC.TCP_KEEPCNT(), probes);
    }

    /** Sets how long sent data may stay unacknowledged before the connection fails. 0 is the system's default. */
    public void setUserTimeout(int milliseconds) {
        socket.set(LibC.IPPROTO_TCP(), LibC.TCP_USER_TIMEOUT(), milliseconds);
    }
}
