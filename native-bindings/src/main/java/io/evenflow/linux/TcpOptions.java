package io.evenflow.linux;

import io.evenflow.linux.generated.libc.LibC;
import java.io.File;
import java.net.InetSocketAddress;
import java.util.Objects;
import java.util.Optional;
import java.util.stream.Stream;
import org.agrona.concurrent.UnsafeBuffer;

/** The options of a TCP connection that Java has opened, and for which it has no methods. */
public final class TcpOptions {
    private static final Syscall PEER_NAME =
            Syscall.link("getpeername", LibC.getpeername$address(), LibC.getpeername$descriptor());
    private static final int LENGTH = 256;

    private final int fd;

    private TcpOptions(int fd) {
        this.fd = fd;
    }

    /**
     * Finds a connection among this process's descriptors, since Java does not say which it has. The result is valid
     * while the connection is open. It is empty if the peer has reset the connection.
     */
    public static Optional<TcpOptions> find(InetSocketAddress local, InetSocketAddress remote) {
        String[] names = Objects.requireNonNullElse(new File("/proc/self/fd").list(), new String[0]);
        return Stream.of(names)
                .map(name -> new TcpOptions(Integer.parseInt(name)))
                .filter(each -> each.has(PEER_NAME, remote) && each.has(SocketCalls.NAME, local))
                .filter(each -> each.segmentSize() > 0)
                .findFirst();
    }

    private boolean has(Syscall name, InetSocketAddress address) {
        UnsafeBuffer scratch = Memory.scratch();
        scratch.putInt(LENGTH, SocketAddresses.MAX_BYTES);
        return name.call(fd, scratch.addressOffset(), scratch.addressOffset() + LENGTH) == 0
                && SocketAddresses.read(scratch, 0).equals(address);
    }

    /** Returns the maximum segment size, less the TCP options that each segment carries, or 0 if this is not TCP. */
    public int segmentSize() {
        UnsafeBuffer scratch = Memory.scratch();
        scratch.putInt(LENGTH, Integer.BYTES);
        long at = scratch.addressOffset();
        long result = SocketCalls.GET.call(fd, LibC.IPPROTO_TCP(), LibC.TCP_MAXSEG(), at, at + LENGTH, 0);
        return result == 0 ? scratch.getInt(0) : 0;
    }

    /** Sets when keep-alive probes start, the time between them, and how many may go unanswered. */
    public void setKeepAlive(int idleSeconds, int intervalSeconds, int probes) {
        set(LibC.TCP_KEEPIDLE(), idleSeconds);
        set(LibC.TCP_KEEPINTVL(), intervalSeconds);
        set(LibC.TCP_KEEPCNT(), probes);
    }

    /** Sets how long sent data may stay unacknowledged before the connection fails. 0 is the system's default. */
    public void setUserTimeout(int milliseconds) {
        set(LibC.TCP_USER_TIMEOUT(), milliseconds);
    }

    private void set(int option, int value) {
        UnsafeBuffer bytes = new UnsafeBuffer(new byte[Integer.BYTES]);
        bytes.putInt(0, value);
        SocketCalls.setOption(fd, LibC.IPPROTO_TCP(), option, bytes);
    }
}
