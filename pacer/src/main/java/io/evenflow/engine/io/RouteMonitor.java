package io.evenflow.engine.io;

import io.evenflow.EvenflowException;
import io.evenflow.flow.FailureCause;
import io.evenflow.linux.Routes;
import io.evenflow.linux.Socket;
import java.time.Duration;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.locks.LockSupport;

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

    /** One for each sending socket that is open. */
    private final Map<Socket, RouteLookup> lookups = new ConcurrentHashMap<>();

    private final AtomicInteger watches = new AtomicInteger();
    private final Thread thread;
    private volatile boolean closed;

    /** Starts the thread, for the network namespace of the calling one. */
    RouteMonitor(XdpSocketTable ports) {
        Routes routes = new Routes();
        thread = Thread.ofPlatform().daemon().name("evenflow-routes").start(() -> run(ports, routes));
    }

    /** Returns a connected socket's look-up, which is repeated until the socket closes. Any thread may ask. */
    RouteLookup watch(Socket socket) {
        if (closed) {
            throw new EvenflowException(FailureCause.ENGINE_CLOSED, "the engine is closed", null);
        }
        RouteLookup lookup = lookups.computeIfAbsent(socket, RouteLookup::new);
        watches.incrementAndGet();
        LockSupport.unpark(thread);
        return lookup;
    }

    private void run(XdpSocketTable ports, Routes routes) {
        try (routes) {
            while (!closed) {
                lookups.keySet().removeIf(socket -> socket.fd() < 0);
                long refreshNs =
                        Math.clamp(lookups.size() * RouteLookup.MIN_INTERVAL_NS, MIN_REFRESH_NS, MAX_REFRESH_NS);
                long wakeNs = System.nanoTime() + MAX_SLEEP_NS;
                int seen = watches.get();
                for (RouteLookup lookup : lookups.values()) {
                    wakeNs = closed ? wakeNs : Math.min(wakeNs, lookup.runIfDue(ports, routes, refreshNs));
                }
                // The wait for a free queue parks too, and may have used up a wake-up.
                if (!closed && seen == watches.get()) {
                    LockSupport.parkNanos(wakeNs - System.nanoTime());
                }
            }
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
