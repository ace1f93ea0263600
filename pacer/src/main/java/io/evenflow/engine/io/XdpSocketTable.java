package io.evenflow.engine.io;

import io.evenflow.EvenflowException;
import io.evenflow.linux.Routes;
import io.evenflow.linux.SystemException;
import io.evenflow.linux.XdpSocket;
import java.net.InetAddress;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.locks.LockSupport;

/**
 * An engine's AF_XDP sockets, one for each interface that it has sent through. A queue takes only one, so flows share
 * it, and it is kept until the engine closes. The look-up thread opens them, and the pacing thread uses them.
 */
final class XdpSocketTable implements AutoCloseable {
    private static final long MAX_DRAIN_NS = 200_000_000;
    private static final long DRAIN_PAUSE_NS = 100_000;

    /**
     * A socket's way out.
     *
     * @param nextHopMac -1 while it is unknown
     */
    record Egress(Routes.Route route, Routes.Device device, long nextHopMac, XdpSocket port) {
        String unresolved() {
            return "the next hop, " + route.nextHop().getHostAddress() + " on " + device.name()
                    + ", is unresolved, so AF_XDP has no Ethernet address to send to";
        }
    }

    /** Read without the lock, which another thread may hold for seconds while it waits for a queue. */
    private final Map<Integer, XdpSocket> ports = new ConcurrentHashMap<>();

    private boolean closed;

    /**
     * Finds the way out for a connected socket.
     *
     * @throws EvenflowException if AF_XDP cannot go that way
     * @throws SystemException if there is no route
     */
    Egress egressFor(Routes.Query query, Routes routes) {
        Routes.Route route = routes.of(query);
        InetAddress hop = route.nextHop();
        if (route.local() || hop.isLoopbackAddress() || hop.isAnyLocalAddress()) {
            throw new EvenflowException("AF_XDP cannot send to " + hop.getHostAddress()
                    + ", which is this host: loopback has no driver to hand frames to");
        }
        Routes.Device device = routes.device(route.interfaceIndex());
        if (device.mac() < 0) {
            throw new EvenflowException(
                    "AF_XDP needs an Ethernet interface, and the route is through " + device.name());
        }
        long mac = hop.isMulticastAddress() ? FrameWriter.multicastMac(hop) : routes.neighbour(route);
        XdpSocket port = ports.get(route.interfaceIndex());
        return new Egress(route, device, mac, port == null ? open(route.interfaceIndex(), device) : port);
    }

    /** Closes a socket that will never send again, so that the next look-up opens another. For the sending thread. */
    void discard(XdpSocket port) {
        if (ports.values().remove(port)) {
            port.close();
        }
    }

    private synchronized XdpSocket open(int interfaceIndex, Routes.Device device) {
        if (closed) {
            throw new EvenflowException("the engine is closed");
        }
        try {
            XdpSocket port = XdpSocket.open(interfaceIndex, FrameWriter.ETHERNET_BYTES + device.mtu());
            ports.put(interfaceIndex, port);
            return port;
        } catch (SystemException e) {
            throw new EvenflowException("cannot use AF_XDP on " + device.name() + ": " + XdpSocket.cause(e), e);
        }
    }

    /** Lets the frames that are queued leave, for up to 200 ms, and closes the sockets. */
    @Override
    public synchronized void close() {
        closed = true;
        long deadlineNs = System.nanoTime() + MAX_DRAIN_NS;
        for (XdpSocket port : ports.values()) {
            while (port.flush() >= 0 && !port.isIdle() && System.nanoTime() < deadlineNs) {
                LockSupport.parkNanos(DRAIN_PAUSE_NS);
            }
            port.close();
        }
        ports.clear();
    }
}
