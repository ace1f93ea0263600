package io.evenflow.linux;

import io.evenflow.linux.generated.libc.LibC;
import io.evenflow.linux.generated.libc.sockaddr_un;
import java.security.SecureRandom;
import java.util.concurrent.atomic.AtomicInteger;
import org.agrona.concurrent.UnsafeBuffer;

/**
 * A DCCP port that raw sockets use. The kernel keeps no table of these, so a name in the abstract Unix namespace stands
 * for each: it is unique in the network namespace, is freed when its process dies, and takes no port from UDP or TCP.
 */
final class RawPort {
    /** The dynamic range of RFC 6335 §6. */
    private static final int FIRST_EPHEMERAL = 49_152;

    private static final int EPHEMERALS = 16_384;
    private static final int PATH = (int) sockaddr_un.sun_path$offset();
    private static final SecureRandom RANDOM = new SecureRandom();

    private final Descriptor name;
    private final int number;
    private final AtomicInteger holders = new AtomicInteger(1);

    private RawPort(Descriptor name, int number) {
        this.name = name;
        this.number = number;
    }

    /** Takes a port, or for 0 a free one at random (RFC 6056 §3.3.1). */
    static RawPort reserve(int wanted) {
        SocketDescriptor name = new SocketDescriptor(LibC.AF_UNIX(), LibC.SOCK_DGRAM(), 0);
        int start = RANDOM.nextInt(EPHEMERALS);
        long result = -Errno.EADDRINUSE;
        for (int i = 0; i < (wanted == 0 ? EPHEMERALS : 1) && result == -Errno.EADDRINUSE; i++) {
            int number = wanted == 0 ? FIRST_EPHEMERAL + (start + i) % EPHEMERALS : wanted;
            UnsafeBuffer scratch = Memory.scratch();
            scratch.putShort(0, (short) LibC.AF_UNIX());
            int length = PATH + scratch.putStringWithoutLengthAscii(PATH, "\0evenflow/dccp/" + number);
            result = SocketDescriptor.BIND.call(name.fd(), scratch.addressOffset(), length);
            if (result == 0) {
                return new RawPort(name, number);
            }
        }
        name.close();
        throw new SystemException("bind", (int) -result);
    }

    int number() {
        return number;
    }

    /** Adds a reference to the port. The caller must already hold one. */
    RawPort share() {
        holders.incrementAndGet();
        return this;
    }

    /** Removes a reference. Removing the last frees the port. */
    void release() {
        if (holders.decrementAndGet() == 0) {
            name.close();
        }
    }
}
