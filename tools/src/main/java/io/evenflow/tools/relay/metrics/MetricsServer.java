package io.evenflow.tools.relay.metrics;

import io.evenflow.EvenflowException;
import io.evenflow.tools.result.text.HumanFormat;
import io.prometheus.metrics.exporter.httpserver.HTTPServer;
import io.prometheus.metrics.model.registry.MultiCollector;
import io.prometheus.metrics.model.registry.PrometheusRegistry;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executors;
import java.util.concurrent.Semaphore;
import java.util.function.Consumer;
import java.util.function.Supplier;

/** Serves a gateway's or a relay's figures to Prometheus. */
public final class MetricsServer implements AutoCloseable {
    /** A client has this long to send its request, and as long to take the answer. */
    private static final String MAX_WAIT_SECONDS = "5";

    private static final String MAX_CONNECTIONS = "256";

    /** The page of many streams takes megabytes while it is made and sent. Further requests wait their turn. */
    private static final int MAX_PAGES = 8;

    private final Semaphore pages = new Semaphore(MAX_PAGES, true);
    private final Set<Thread> answering = ConcurrentHashMap.newKeySet();
    private final HTTPServer server;

    /**
     * Listens and says where, or throws {@link EvenflowException}.
     *
     * @param wanted its host is looked up if it has not been. An empty one is every address.
     */
    public MetricsServer(InetSocketAddress wanted, GatewayMetrics metrics, Consumer<String> log) {
        InetSocketAddress address = resolve(wanted);
        PrometheusRegistry registry = new PrometheusRegistry();
        registry.register((MultiCollector) () -> {
            if (answering.add(Thread.currentThread())) {
                pages.acquireUninterruptibly();
            }
            return metrics.scrape();
        });
        // The JDK's server takes its limits only in this way.
        System.setProperty("sun.net.httpserver.maxReqTime", MAX_WAIT_SECONDS);
        System.setProperty("sun.net.httpserver.maxRspTime", MAX_WAIT_SECONDS);
        System.setProperty("sun.net.httpserver.clockTick", "1000");
        System.setProperty("jdk.httpserver.maxConnections", MAX_CONNECTIONS);
        server = uninterrupted(() -> start(address, registry));
        log.accept("metrics on port " + server.getPort() + ", at /metrics");
    }

    private HTTPServer start(InetSocketAddress address, PrometheusRegistry registry) {
        try {
            return HTTPServer.builder()
                    // With a thread for each request, one that stalls holds up no other.
                    .executorService(Executors.newThreadPerTaskExecutor(
                            task -> Thread.ofVirtual().unstarted(() -> serve(task))))
                    .inetAddress(address.getAddress())
                    .port(address.getPort())
                    .registry(registry)
                    .buildAndStart();
        } catch (IOException e) {
            throw new EvenflowException(
                    "cannot serve metrics on " + HumanFormat.address(address) + ": " + e.getMessage(), e);
        }
    }

    /**
     * Runs work on another thread, and waits for it. A signal interrupts the caller, and the HTTP server would fail at
     * that while it starts, and lose it while it stops.
     */
    private static HTTPServer uninterrupted(Supplier<HTTPServer> work) {
        try {
            return CompletableFuture.supplyAsync(work, Thread::startVirtualThread)
                    .join();
        } catch (CompletionException e) {
            throw e.getCause() instanceof RuntimeException failure ? failure : e;
        }
    }

    private void serve(Runnable request) {
        try {
            request.run();
        } finally {
            if (answering.remove(Thread.currentThread())) {
                pages.release();
            }
        }
    }

    private static InetSocketAddress resolve(InetSocketAddress wanted) {
        if (!wanted.isUnresolved()) {
            return wanted;
        }
        String host = wanted.getHostString();
        InetSocketAddress address = host.isEmpty()
                ? new InetSocketAddress(wanted.getPort())
                : new InetSocketAddress(host, wanted.getPort());
        if (address.isUnresolved()) {
            throw new EvenflowException("cannot serve metrics: unknown host " + host);
        }
        return address;
    }

    @Override
    public void close() {
        uninterrupted(() -> {
            server.close();
            return server;
        });
    }
}
