package io.evenflow.linux;

import io.evenflow.linux.generated.libc.LibC;
import java.io.Closeable;
import java.io.File;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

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
        return descriptors().filter(each -> each.joins(local, remote)).findFirst();
    }

    private static Stream<TcpOptions> descriptors() {
        String[] names = Objects.requireNonNullElse(new File("/proc/self/fd").list(), new String[0]);
        return Stream.of(names).map(name -> new TcpOptions(Integer.parseInt(name)));
    }

    /** Opens one of Java's TCP channels, and neither binds nor connects it. */
    @FunctionalInterface
    public interface Opener<C extends Closeable> {
        C open() throws IOException;
    }

    /**
     * Opens a channel that uses only one interface, or any for null. The connections that it accepts do the same. Its
     * descriptor is told by being the one unbound TCP socket that is new.
     */
    public static synchronized <C extends Closeable> C openOn(@Nullable NetworkDevice device, Opener<C> opener)
            throws IOException {
        if (device == null) {
            return opener.open();
        }
        List<Integer> before = unboundSockets();
        C channel = opener.open();
        List<Integer> added =
                unboundSockets().stream().filter(fd -> !before.contains(fd)).toList();
        try {
            if (added.size() != 1) {
                throw new IOException("cannot bind to " + device + ": the socket was not found in /proc/self/fd");
            }
            device.bind(new SocketDescriptor(added.getFirst()), true);
            return channel;
        } catch (IOException | SystemException e) {
            channel.close();
            throw new IOException(e.getMessage(), e);
        }
    }

    private static List<Integer> unboundSockets() {
        return descriptors()
                .filter(TcpOptions::isUnbound)
                .map(each -> each.socket.fd())
                .toList();
    }

    private boolean isUnbound() {
        try {
            return socket.get(LibC.SOL_SOCKET(), LibC.SO_PROTOCOL(), 0) == LibC.IPPROTO_TCP()
                    && socket.address(SocketDescriptor.NAME).getPort() == 0;
        } catch (SystemException e) {
            return false;
        }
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
