package io.evenflow.engine.io;

import io.evenflow.linux.Inbound;
import io.evenflow.linux.Memory;
import io.evenflow.linux.Socket;
import io.evenflow.linux.xdp.XdpQueue;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Supplier;
import org.agrona.concurrent.UnsafeBuffer;
import org.jspecify.annotations.Nullable;

/**
 * Receives the data of connected UDP sockets through AF_XDP. The ordinary path still serves every socket, and gets
 * whatever the XDP program passes on, so a flow that cannot be redirected loses nothing.
 */
final class XdpReceivePath implements ReceivePath {
    /** How long a queue that has a new flow may wait for the older packets in that flow's socket to be read. */
    private static final long MAX_HANDOVER_NS = 2_000_000;

    /** A socket that receives data, and the way in that is in force. */
    private static final class Entry {
        final Socket socket;
        final SocketHandler handler;
        final RouteLookup lookup;
        XdpDevices.@Nullable Ingress ingress;

        Entry(Socket socket, SocketHandler handler, RouteLookup lookup) {
            this.socket = socket;
            this.handler = handler;
            this.lookup = lookup;
        }
    }

    /** A queue that has flows. Its descriptor is kept, since the sending side may close it first. */
    private record Polled(XdpQueue queue, int fd, XdpReceiver receiver) {}

    private final Map<Socket, Entry> entries = new HashMap<>();
    private final List<Polled> polled = new ArrayList<>();
    private final UnsafeBuffer slot = Memory.map(Inbound.SLOT_BYTES);

    private final ReceivePath ordinary;
    private final RouteMonitor monitor;
    private int followedChanges;
    private long handoverEndNs;
    private boolean handingOver;

    XdpReceivePath(ReceivePath ordinary, RouteMonitor monitor) {
        this.ordinary = ordinary;
        this.monitor = monitor;
    }

    @Override
    public Supplier<Optional<XdpQueue>> expect(Socket socket) {
        if (socket.isRaw() || !socket.isConnected()) {
            return Optional::empty;
        }
        RouteLookup lookup = monitor.watch(socket, RouteLookup.Direction.IN);
        return () -> Optional.ofNullable(lookup.ingress()).map(XdpDevices.Ingress::queue);
    }

    @Override
    public void check(Socket socket) {
        monitor.find(socket).ifPresent(RouteLookup::check);
    }

    @Override
    public boolean isReady(Socket socket) {
        return monitor.find(socket).map(RouteLookup::isSettled).orElse(true);
    }

    @Override
    public void add(Socket socket, SocketHandler handler) {
        ordinary.add(socket, handler);
        monitor.find(socket)
                .filter(lookup -> lookup.direction() == RouteLookup.Direction.IN)
                .map(lookup -> new Entry(socket, handler, lookup))
                .ifPresent(entry -> {
                    entries.put(socket, entry);
                    follow(entry, entry.lookup.ingress());
                });
    }

    @Override
    public void remove(Socket socket) {
        Entry entry = entries.remove(socket);
        if (entry != null) {
            follow(entry, null);
        }
        ordinary.remove(socket);
    }

    private void follow(Entry entry, XdpDevices.@Nullable Ingress next) {
        XdpDevices.Ingress before = entry.ingress;
        if (Objects.equals(before, next)) {
            return;
        }
        Polled left = queueOf(entry);
        entry.ingress = next;
        if (before != null && left != null) {
            before.filter().pass(before.flow());
            left.receiver().remove(before.flow());
            if (left.receiver().flows() == 0) {
                polled.remove(left);
                ordinary.stopWakingOn(left.fd());
            }
        }
        if (next != null) {
            polledFor(next).receiver().add(next.flow(), entry.socket.remoteAddress(), entry.handler);
            next.filter().redirect(next.flow(), next.queue());
        }
    }

    /** Returns the queue that delivers an entry's flow, or null if none does. */
    private @Nullable Polled queueOf(Entry entry) {
        XdpDevices.Ingress ingress = entry.ingress;
        return polled.stream()
                .filter(each -> ingress != null && each.receiver().delivers(ingress.flow(), entry.handler))
                .findAny()
                .orElse(null);
    }

    private Polled polledFor(XdpDevices.Ingress ingress) {
        XdpQueue queue = ingress.queue();
        for (Polled each : polled) {
            if (each.queue().equals(queue)) {
                return each;
            }
        }
        polled.add(new Polled(queue, queue.fd(), new XdpReceiver(queue, ingress.hasNoWire(), slot)));
        return polled.getLast();
    }

    @Override
    public int poll() {
        if (monitor.changes() != followedChanges) {
            followChanges();
        }
        int deliveries = ordinary.poll();
        handingOver = handingOver && deliveries > 0 && System.nanoTime() < handoverEndNs;
        return handingOver ? deliveries : deliveries + pollQueues();
    }

    private int pollQueues() {
        int frames = 0;
        for (int i = 0; i < polled.size(); i++) {
            frames += polled.get(i).receiver().poll();
        }
        return frames;
    }

    private void followChanges() {
        followedChanges = monitor.changes();
        for (Entry entry : entries.values()) {
            XdpDevices.Ingress next = entry.lookup.ingress();
            if (!Objects.equals(next, entry.ingress)) {
                leaveQueue(entry);
                follow(entry, next);
                handingOver = true;
                handoverEndNs = System.nanoTime() + MAX_HANDOVER_NS;
            }
        }
    }

    /** Stops redirecting a flow, and delivers the frames that are already in its queue. */
    private void leaveQueue(Entry entry) {
        XdpDevices.Ingress before = entry.ingress;
        Polled queue = queueOf(entry);
        if (before != null && queue != null) {
            before.filter().pass(before.flow());
            XdpReceiver receiver = queue.receiver();
            for (int left = receiver.waiting(); left > 0; ) {
                left -= Math.max(1, receiver.poll());
            }
        }
    }

    @Override
    public void setPolling(Polling polling) {
        // While frames come through a queue, reading a socket outright would only add a system call to each poll.
        ordinary.setPolling(polled.isEmpty() ? polling : Polling.WAITING);
    }

    @Override
    public void await(long timeoutNs) {
        for (int i = 0; i < polled.size(); i++) {
            Polled each = polled.get(i);
            if (each.receiver().waiting() > 0) {
                return;
            } else if (each.fd() >= 0 && each.queue().fd() == each.fd()) {
                ordinary.wakeOn(each.fd());
            }
        }
        ordinary.await(timeoutNs);
    }

    @Override
    public void wakeOn(int fd) {
        ordinary.wakeOn(fd);
    }

    @Override
    public void stopWakingOn(int fd) {
        ordinary.stopWakingOn(fd);
    }

    @Override
    public void close() {
        List.copyOf(entries.keySet()).forEach(this::remove);
        ordinary.close();
        Memory.unmap(slot);
    }
}
