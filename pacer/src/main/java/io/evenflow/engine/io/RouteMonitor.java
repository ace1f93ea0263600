package io.evenflow.engine.io;

import io.evenflow.EvenflowException;
import io.evenflow.flow.FailureCause;
import io.evenflow.linux.Routes;
import io.evenflow.linux.Socket;
import java.time.Duration;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Consumer;

/**
 * The thread that makes an engine's netlink look-ups and opens its AF_XDP sockets. Both can wait for the kernel's RTNL
 * lock, which is held while any interface is reconfigured, so the pacing thread does neither.
 */
final class RouteMonitor implements AutoCloseable {
    /** Each route is looked up again after 1 ms for each socket that there is, within these limits. */
    private static final long MIN_REFRESH_NS = 100_000_000;

    private static final long MAX_REFRESH_NS = 1_000_000_000;
    private static final long MAX_SLEEP_NS = 60_000_000_000L;

    /** Longer than the wait for a free queue. */
    private static final Duration STOP_TIMEOUT = Duration.ofSeconds(3);

    /** One for each socket of a flow that is open. */
    private final Map<Socket, RouteLookup> lookups = new ConcurrentHashMap<>();

    private final AtomicInteger watches = new AtomicInteger();
    private final AtomicInteger changes = new AtomicInteger();
    private final Consumer<String> notices;
    private final Thread thread;
    private String lastNotice = "";
    private volatile boolean closed;

    /** Starts the thread, for the network namespace of the calling one. */
    RouteMonitor(XdpDevices devices, Consumer<String> notices) {
        this.notices = notices;
        Routes routes = new Routes();
        thread = Thread.ofPlatform().daemon().name("evenflow-routes").start(() -> run(devices, routes));
    }

    /** Returns a connected socket's look-up, which is repeated until the socket closes. Any thread may ask. */
    RouteLookup watch(Socket socket, RouteLookup.Direction direction) {
        if (closed) {
            throw new EvenflowException(FailureCause.ENGINE_CLOSED, "the engine is closed", null);
        }
        RouteLookup lookup = lookups.computeIfAbsent(socket, _ -> new RouteLookup(socket, direction));
        watches.incrementAndGet();
        LockSupport.unpark(thread);
        return lookup;
    }

    /** Returns a socket's look-up, if it is watched. */
    Optional<RouteLookup> find(Socket socket) {
        return Optional.ofNullable(lookups.get(socket));
    }

    /** Returns a count that changes whenever a receiver's way in does. */
    int changes() {
        return changes.get();
    }

    private void run(XdpDevices devices, Routes routes) {
        try (routes) {
            while (!closed) {
                lookups.keySet().removeIf(socket -> socket.fd() < 0);
                long refreshNs =
                        Math.clamp(lookups.size() * RouteLookup.MIN_INTERVAL_NS, MIN_REFRESH_NS, MAX_REFRESH_NS);
                long wakeNs = System.nanoTime() + MAX_SLEEP_NS;
                int seen = watches.get();
                for (RouteLookup lookup : lookups.values()) {
                    if (!closed && System.nanoTime() >= lookup.dueNs() && lookup.run(devices, routes, refreshNs)) {
                        onChange(lookup);
                    }
                    wakeNs = Math.min(wakeNs, lookup.dueNs());
                }
                // The wait for a free queue parks too, and may have used up a wake-up.
                if (!closed && seen == watches.get()) {
                    LockSupport.parkNanos(wakeNs - System.nanoTime());
                }
            }
        }
    }

    private void onChange(RouteLookup lookup) {
        changes.addAndGet(lookup.direction() == RouteLookup.Direction.IN ? 1 : 0);
        String cause = lookup.whyNotReceived();
        // The streams of one test all have the same cause.
        if (cause != null && !cause.equals(lastNotice)) {
            lastNotice = cause;
            notices.accept(cause + "; receiving through the ordinary socket");
        }
    }

    @Override
    public void close() {
        closed = true;
        LockSupport.unpark(thread);
        try {
            thread.join(STOP_TIMEOUT);
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
        }
    }
}
