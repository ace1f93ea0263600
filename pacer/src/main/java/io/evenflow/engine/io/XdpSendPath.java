package io.evenflow.engine.io;

import io.evenflow.EvenflowException;
import io.evenflow.flow.FailureCause;
import io.evenflow.linux.Errno;
import io.evenflow.linux.Messages;
import io.evenflow.linux.Socket;
import io.evenflow.linux.SystemException;
import io.evenflow.linux.xdp.TransmitQueue;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import org.agrona.collections.Int2ObjectHashMap;
import org.agrona.collections.MutableInteger;

/** Sends through AF_XDP, past the kernel's UDP and IP. A flow's ordinary socket only says where to, and with what. */
final class XdpSendPath implements SendPath {
    private final XdpDevices devices;
    private final Int2ObjectHashMap<XdpRoute> xdpRoutes = new Int2ObjectHashMap<>();

    /** The queues whose rings hold frames that the kernel has yet to take. */
    private final List<TransmitQueue> backlogged = new ArrayList<>();

    private final RouteMonitor monitor;

    /** Takes the devices over, and closes them with itself. */
    XdpSendPath(XdpDevices devices, Consumer<String> notices) {
        this.devices = devices;
        monitor = new RouteMonitor(devices, notices);
    }

    /** Returns the look-up thread, which also serves the receive path. */
    RouteMonitor monitor() {
        return monitor;
    }

    private RouteLookup watch(Socket socket) {
        return monitor.watch(socket, RouteLookup.Direction.OUT);
    }

    @Override
    public void expect(Socket socket) {
        watch(socket);
    }

    @Override
    public void check(Socket socket) {
        try {
            watch(socket).check();
        } catch (SystemException e) {
            throw new EvenflowException(FailureCause.UNREACHABLE, "cannot use AF_XDP: " + e.getMessage(), e);
        }
    }

    @Override
    public Optional<String> obstacle(Socket socket) {
        // If the route has gone, the handshake has seen that for itself.
        return latestEgress(watch(socket))
                .filter(egress -> egress.nextHopMac() < 0)
                .map(XdpDevices.Egress::unresolved);
    }

    private static Optional<XdpDevices.Egress> latestEgress(RouteLookup lookup) {
        return Optional.ofNullable(lookup.answer()).map(RouteLookup.Answer::egress);
    }

    @Override
    public void add(Socket socket) {
        xdpRoutes.put(socket.fd(), new XdpRoute(socket, watch(socket), System.nanoTime()));
    }

    @Override
    public void remove(Socket socket) {
        xdpRoutes.remove(socket.fd());
    }

    @Override
    public boolean segments() {
        return false;
    }

    @Override
    public BooleanSupplier zeroCopy(Socket socket) {
        RouteLookup lookup = watch(socket);
        return () ->
                latestEgress(lookup).filter(egress -> egress.queue().zeroCopy()).isPresent();
    }

    @Override
    public int queuedBytes(Socket socket) {
        XdpRoute route = xdpRoutes.get(socket.fd());
        return route == null ? 0 : route.queuedBytes();
    }

    @Override
    public int send(Socket socket, Messages messages, int count, boolean assured, MutableInteger refCount) {
        XdpRoute route = xdpRoutes.get(socket.fd());
        int unready = route.prepare(System.nanoTime());
        if (unready < 0) {
            return unready;
        }
        TransmitQueue port = route.egress().queue().transmit();
        int waiting = port.flush();
        if (waiting < 0) {
            return fail(route, waiting);
        }
        // Frames that waited behind a backlog would leave in a burst, long after the times in their headers.
        int room = waiting >= MAX_MESSAGES ? 0 : Math.min(count, port.reclaim());
        int sent = room == 0 ? -Errno.EAGAIN : route.queue(messages, room);
        waiting = port.flush();
        if (waiting > 0 && !backlogged.contains(port)) {
            backlogged.add(port);
        }
        // Frames queued for a link that is down will still leave, so they must not be offered again.
        return waiting >= 0 || waiting == -Errno.ENETDOWN ? sent : fail(route, waiting);
    }

    /** Only a link that is down comes back. A socket whose interface or zero-copy ring has gone is replaced. */
    private int fail(XdpRoute route, int error) {
        if (error != -Errno.ENETDOWN) {
            devices.discard(route.egress().queue());
        }
        if (error == -Errno.EBUSY) {
            throw new EvenflowException("cannot use AF_XDP on "
                    + route.egress().device().name() + ": each of its transmit queues has another AF_XDP socket");
        }
        return -Errno.ENETUNREACH;
    }

    @Override
    public boolean flush() {
        for (int i = backlogged.size() - 1; i >= 0; i--) {
            if (backlogged.get(i).flush() <= 0) {
                backlogged.remove(i);
            }
        }
        return !backlogged.isEmpty();
    }

    @Override
    public void close() {
        monitor.close();
        devices.close();
    }
}
