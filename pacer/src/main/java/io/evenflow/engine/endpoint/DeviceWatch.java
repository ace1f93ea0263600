package io.evenflow.engine.endpoint;

import io.evenflow.EvenflowException;
import io.evenflow.linux.NetworkDevice;
import io.evenflow.linux.SystemException;
import java.util.function.Consumer;

/**
 * Notices that the interface of some sockets has been deleted, as a VPN's is when it restarts, and has them replaced
 * once there is another of that name. The kernel ties a socket and its groups to an index, which the new one lacks.
 */
public final class DeviceWatch {
    /** A look is one system call, which takes no lock. */
    private static final long INTERVAL_NS = 250_000_000;

    private final NetworkDevice device;
    private final DeviceUser user;
    private final Consumer<String> notices;
    private boolean gone;
    private String lastObstacle = "";
    private long dueNs = System.nanoTime() + INTERVAL_NS;

    /** Whatever holds the sockets. */
    public interface DeviceUser {
        /** Returns whether the sockets that it has now are bound to an interface that has been deleted. */
        boolean hasLostDevice();

        /** Learns that they are, once for each loss. */
        default void onDeviceLost() {}

        /**
         * Tries to go on with the interface that has the name now, and returns whether it does.
         *
         * @throws SystemException if the kernel refuses, as it does while there is none
         */
        boolean reopen();
    }

    public DeviceWatch(NetworkDevice device, DeviceUser user, Consumer<String> notices) {
        this.device = device;
        this.user = user;
        this.notices = notices;
    }

    /** Returns when {@link #poll} is next needed. */
    public long dueNs() {
        return dueNs;
    }

    /** Looks at the interface, if that is due. */
    public void poll(long nowNs) {
        if (nowNs < dueNs) {
            return;
        }
        dueNs = nowNs + INTERVAL_NS;
        if (!gone && user.hasLostDevice()) {
            gone = true;
            lastObstacle = "";
            user.onDeviceLost();
            notices.accept("the interface " + device + " has gone; waiting for it to come back");
        }
        if (gone && reopen()) {
            gone = false;
            notices.accept("the interface " + device + " is back, and in use again");
        }
    }

    private boolean reopen() {
        try {
            return user.reopen();
        } catch (EvenflowException e) {
            explain(String.valueOf(e.getMessage()));
        } catch (SystemException e) {
            // An interface comes first, and its address and routes later.
            if (SocketError.of(e.errno()) != SocketError.PASSING) {
                explain(String.valueOf(e.getMessage()));
            }
        }
        return false;
    }

    private void explain(String obstacle) {
        if (!obstacle.equals(lastObstacle)) {
            lastObstacle = obstacle;
            notices.accept("cannot use the interface " + device + " again yet: " + obstacle);
        }
    }
}
