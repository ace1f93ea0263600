package io.evenflow.linux;

import io.evenflow.linux.generated.libc.LibC;
import java.net.NetworkInterface;
import java.net.SocketException;
import java.nio.charset.StandardCharsets;
import org.agrona.concurrent.UnsafeBuffer;

/** A network interface, known by its name. One that is deleted and made again keeps its name, but not its index. */
public record NetworkDevice(String name) {
    /** IFNAMSIZ, which includes the final zero. */
    private static final int NAME_BYTES = 16;

    /** Returns its present index, or 0 if there is no such interface. */
    public int index() {
        try (SocketDescriptor probe = new SocketDescriptor(LibC.AF_INET(), LibC.SOCK_DGRAM(), 0)) {
            return bind(probe, false);
        } catch (SystemException e) {
            if (e.errno() == Errno.ENODEV) {
                return 0;
            }
            throw e;
        }
    }

    /**
     * Makes a socket send and receive only through it, and returns its index.
     *
     * @param required whether to throw if the kernel asks for CAP_NET_RAW, as it does before Linux 5.7
     */
    int bind(SocketDescriptor socket, boolean required) {
        byte[] text = name.getBytes(StandardCharsets.UTF_8);
        // The kernel would take no name for no interface, and cut a long name down to another's.
        if (text.length == 0 || text.length >= NAME_BYTES || name.indexOf(0) >= 0) {
            throw new SystemException("bind to " + name, Errno.ENODEV);
        }
        try {
            socket.set(LibC.SOL_SOCKET(), LibC.SO_BINDTODEVICE(), new UnsafeBuffer(text));
            return socket.get(LibC.SOL_SOCKET(), LibC.SO_BINDTOIFINDEX(), 0);
        } catch (SystemException e) {
            // Before Linux 5.0, a socket does not tell the index.
            if (e.errno() == Errno.ENOPROTOOPT || (e.errno() == Errno.EPERM && !required)) {
                return listedIndex();
            }
            throw new SystemException("bind to " + name, e.errno());
        }
    }

    /** The JDK lists only the interfaces that have an address. */
    private int listedIndex() {
        try {
            NetworkInterface listed = NetworkInterface.getByName(name);
            if (listed != null) {
                return listed.getIndex();
            }
        } catch (SocketException e) {
            // It is as good as missing.
        }
        throw new SystemException("bind to " + name, Errno.ENODEV);
    }

    /** Returns whether a socket is bound to an interface that no longer exists. It allocates nothing. */
    static boolean isGoneFrom(SocketDescriptor socket) {
        return socket.tryGet(LibC.SOL_SOCKET(), LibC.SO_BINDTODEVICE(), NAME_BYTES) == -Errno.ENODEV;
    }

    @Override
    public String toString() {
        return name;
    }
}
