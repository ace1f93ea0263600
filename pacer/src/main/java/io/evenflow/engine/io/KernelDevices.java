package io.evenflow.engine.io;

import io.evenflow.EvenflowException;
import io.evenflow.linux.Routes;
import io.evenflow.linux.SystemException;
import io.evenflow.linux.xdp.FlowKey;
import io.evenflow.linux.xdp.TransmitQueue;
import io.evenflow.linux.xdp.XdpQueue;
import io.evenflow.linux.xdp.XdpSocket;
import java.net.InetAddress;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Consumer;

/**
 * The interfaces that a pacing thread has used through AF_XDP. A queue takes only one socket, so flows share it, and it
 * is kept until the engine closes.
 */
final class KernelDevices implements XdpDevices {
    private static final int MAX_INTERFACES = 32;
    private static final long MAX_RELINK_NS = 10_000_000_000L;
    private static final long RELINK_PAUSE_NS = 10_000_000;
    private static final long MAX_DRAIN_NS = 200_000_000;
    private static final long DRAIN_PAUSE_NS = 100_000;

    /** Read without the lock, which another thread may hold for seconds while it waits for a queue. */
    private final Map<Integer, XdpInterface> interfaces = new ConcurrentHashMap<>();

    private final Consumer<String> notices;
    private volatile boolean closed;

    KernelDevices(Consumer<String> notices) {
        this.notices = notices;
        try {
            XdpSocket.probe();
        } catch (SystemException e) {
            throw new EvenflowException("AF_XDP is not available: " + XdpSocket.cause(e), e);
        }
    }

    @Override
    public Egress egressFor(Routes.Query query, Routes routes) {
        Routes.Route route = routes.of(query);
        Routes.Device device = ethernetDevice(route, routes);
        InetAddress hop = route.nextHop();
        long mac = FrameWriter.BROADCAST_MAC;
        if (!route.broadcast()) {
            mac = hop.isMulticastAddress() ? FrameWriter.multicastMac(hop) : routes.neighbour(route);
        }
        return new Egress(route, device, mac, interfaceOf(route, device, routes).first());
    }

    @Override
    public Ingress ingressFor(Routes.Query query, Routes routes) {
        Routes.Route route = routes.of(query);
        return interfaceOf(route, ethernetDevice(route, routes), routes)
                .ingressFor(FlowKey.of(query.to(), query.from()));
    }

    private static Routes.Device ethernetDevice(Routes.Route route, Routes routes) {
        InetAddress hop = route.nextHop();
        if (route.local() || hop.isLoopbackAddress() || hop.isAnyLocalAddress()) {
            throw new EvenflowException("AF_XDP cannot reach " + hop.getHostAddress()
                    + ", which is this host: loopback has no driver to hand frames to");
        }
        Routes.Device device = routes.device(route.interfaceIndex());
        if (device.mac() < 0) {
            throw new EvenflowException(
                    "AF_XDP needs an Ethernet interface, and the route is through " + device.name());
        }
        return device;
    }

    private XdpInterface interfaceOf(Routes.Route route, Routes.Device device, Routes routes) {
        int index = route.interfaceIndex();
        XdpInterface known = interfaces.get(index);
        if (known != null) {
            return known;
        }
        boolean hadCarrier = routes.hasCarrier(index);
        XdpInterface opened = open(index, device);
        // Many drivers reset the link to take a program, and a handshake would time out before it is back.
        long deadlineNs = System.nanoTime() + MAX_RELINK_NS;
        while (hadCarrier && !closed && !routes.hasCarrier(index) && System.nanoTime() < deadlineNs) {
            LockSupport.parkNanos(RELINK_PAUSE_NS);
        }
        return opened;
    }

    private synchronized XdpInterface open(int index, Routes.Device device) {
        if (closed) {
            throw new EvenflowException("the engine is closed");
        } else if (interfaces.size() == MAX_INTERFACES) {
            throw new EvenflowException("an engine uses AF_XDP on " + MAX_INTERFACES + " interfaces at most");
        }
        XdpInterface opened = new XdpInterface(index, device, notices);
        interfaces.put(index, opened);
        return opened;
    }

    @Override
    public void discard(XdpQueue queue) {
        for (XdpInterface each : interfaces.values()) {
            if (each.first().equals(queue) && interfaces.values().remove(each)) {
                each.close();
            }
        }
    }

    /** Lets the frames that are queued leave, for up to 200 ms, and closes the sockets. */
    @Override
    public synchronized void close() {
        closed = true;
        long deadlineNs = System.nanoTime() + MAX_DRAIN_NS;
        for (XdpInterface each : interfaces.values()) {
            TransmitQueue queue = each.first().transmit();
            while (queue.flush() >= 0 && !queue.isIdle() && System.nanoTime() < deadlineNs) {
                LockSupport.parkNanos(DRAIN_PAUSE_NS);
            }
            each.close();
        }
        interfaces.clear();
    }
}
