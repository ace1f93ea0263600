package io.evenflow.tools.relay.metrics;

import io.prometheus.metrics.model.snapshots.CounterSnapshot;
import io.prometheus.metrics.model.snapshots.CounterSnapshot.CounterDataPointSnapshot;
import io.prometheus.metrics.model.snapshots.GaugeSnapshot;
import io.prometheus.metrics.model.snapshots.GaugeSnapshot.GaugeDataPointSnapshot;
import io.prometheus.metrics.model.snapshots.Labels;
import io.prometheus.metrics.model.snapshots.MetricSnapshot;
import io.prometheus.metrics.model.snapshots.MetricSnapshots;
import java.util.HashMap;
import java.util.Map;
import java.util.stream.Stream;

/** The samples of one scrape, gathered under their metrics' names. */
final class MetricsPage {
    private static final String PREFIX = "evenflow_";

    private final Map<String, CounterSnapshot.Builder> counters = new HashMap<>();
    private final Map<String, GaugeSnapshot.Builder> gauges = new HashMap<>();

    void counter(String key, String help, Labels labels, long value) {
        counters.computeIfAbsent(
                        key, _ -> CounterSnapshot.builder().name(PREFIX + key).help(help))
                .dataPoint(CounterDataPointSnapshot.builder()
                        .labels(labels)
                        .value((double) value)
                        .build());
    }

    void gauge(String key, String help, Labels labels, double value) {
        gauges.computeIfAbsent(
                        key, _ -> GaugeSnapshot.builder().name(PREFIX + key).help(help))
                .dataPoint(GaugeDataPointSnapshot.builder()
                        .labels(labels)
                        .value(value)
                        .build());
    }

    void flag(String key, String help, Labels labels, boolean on) {
        gauge(key, help, labels, on ? 1 : 0);
    }

    MetricSnapshots snapshots() {
        return new MetricSnapshots(Stream.<MetricSnapshot>concat(
                        counters.values().stream().map(CounterSnapshot.Builder::build),
                        gauges.values().stream().map(GaugeSnapshot.Builder::build))
                .toList());
    }
}
