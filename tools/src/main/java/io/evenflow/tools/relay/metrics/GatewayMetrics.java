package io.evenflow.tools.relay.metrics;

import io.evenflow.tools.relay.Gateway;
import io.evenflow.tools.relay.Relay;
import io.prometheus.metrics.model.snapshots.Labels;
import io.prometheus.metrics.model.snapshots.MetricSnapshots;
import java.time.Instant;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.locks.ReentrantLock;
import org.jspecify.annotations.Nullable;

/** The metrics of a gateway's streams, and of its reloads. Any thread may call it. */
public final class GatewayMetrics {
    private final Gateway gateway;
    private final Map<String, StreamMetrics> streams = new HashMap<>();

    /** It guards the streams. */
    private final ReentrantLock lock = new ReentrantLock();

    /** Null for a relay, which has no file. */
    private volatile @Nullable Instant loaded;

    private volatile boolean lastLoadSucceeded;

    /** Makes them for a gateway or a relay. */
    public GatewayMetrics(Gateway gateway) {
        this.gateway = gateway;
    }

    /** Records an attempt to load the gateway's file. */
    public void onLoad(boolean succeeded) {
        lastLoadSucceeded = succeeded;
        if (succeeded) {
            loaded = Instant.now();
        }
    }

    /**
     * Notes which streams have opened and closed, so that one which comes and goes between two scrapes is counted. It
     * never waits for a scrape, which does the same.
     */
    public void follow() {
        if (lock.tryLock()) {
            try {
                followStreams();
            } finally {
                lock.unlock();
            }
        }
    }

    private void followStreams() {
        Map<String, Optional<Relay>> now = gateway.streams();
        streams.keySet().retainAll(now.keySet());
        now.forEach((name, relay) ->
                streams.computeIfAbsent(name, StreamMetrics::new).follow(relay.orElse(null)));
    }

    /** Reads each stream's figures once. */
    MetricSnapshots scrape() {
        MetricsPage page = new MetricsPage();
        lock.lock();
        try {
            followStreams();
            streams.values().forEach(stream -> stream.write(page));
        } finally {
            lock.unlock();
        }
        Instant loadedAt = loaded;
        if (loadedAt != null) {
            page.gauge(
                    "gateway_streams",
                    "the streams of the file in use",
                    Labels.EMPTY,
                    gateway.streams().size());
            page.flag(
                    "gateway_last_reload_successful",
                    "0 if the file had an error when it was last read",
                    Labels.EMPTY,
                    lastLoadSucceeded);
            page.gauge(
                    "gateway_last_reload_success_timestamp_seconds",
                    "when the file in use was read",
                    Labels.EMPTY,
                    loadedAt.toEpochMilli() / 1e3);
        }
        return page.snapshots();
    }
}
