package io.evenflow.tools.relay;

import io.evenflow.EvenflowException;
import io.evenflow.Flow;
import io.evenflow.flow.CutReason;
import io.evenflow.flow.Gauge;
import io.evenflow.flow.LiveMode;
import io.evenflow.tools.result.model.LiveState;
import io.evenflow.tools.result.model.RelayResult;
import io.evenflow.tools.result.text.HumanFormat;
import io.prometheus.metrics.core.metrics.CounterWithCallback;
import io.prometheus.metrics.core.metrics.GaugeWithCallback;
import io.prometheus.metrics.exporter.httpserver.HTTPServer;
import io.prometheus.metrics.model.registry.PrometheusRegistry;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.util.List;
import java.util.Locale;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.DoubleSupplier;
import java.util.function.Supplier;

/** Serves the relay's figures to Prometheus. */
final class MetricsServer implements AutoCloseable {
    private static final String PREFIX = "evenflow_relay_";

    private final PrometheusRegistry registry = new PrometheusRegistry();
    private final HTTPServer server;

    MetricsServer(InetSocketAddress address, Supplier<RelayResult> result, RelayOutput output) {
        for (RelayMetric metric : RelayMetric.values()) {
            // Prometheus takes any fall for a restart. A flow may take back what it had counted, as when it closes with
            // datagrams still waiting for its socket.
            AtomicLong highest = new AtomicLong();
            CounterWithCallback.builder()
                    .name(PREFIX + metric.name().toLowerCase(Locale.ROOT))
                    .help(metric.phrase)
                    .callback(sink -> sink.call((double) highest.accumulateAndGet(metric.in(result.get()), Math::max)))
                    .register(registry);
        }
        gauge("connected", "1 while the output has a peer", () -> output.isConnected() ? 1 : 0);
        gauge(
                "allowed_bits_per_second",
                "the output's allowed rate",
                () -> read(output, Gauge.ALLOWED_BITS_PER_SECOND));
        gauge(
                "target_bits_per_second",
                "the bitrate that an encoder should aim for: the least of any viewer",
                () -> output.openFlows().stream()
                        .mapToDouble(flow -> flow.get(Gauge.TARGET_BITS_PER_SECOND))
                        .filter(rate -> rate > 0)
                        .min()
                        .orElse(0));
        states(
                "live_mode",
                "the output's flows in each mode of the live controller",
                Gauge.LIVE_MODE,
                LiveMode.values(),
                output);
        states(
                "last_cut",
                "the output's flows, by why their rate was last cut",
                Gauge.LAST_CUT,
                CutReason.values(),
                output);
        gauge("viewers", "the output's open flows", () -> output.openFlows().size());
        gauge("loss_event_rate", "the output's loss event rate", () -> read(output, Gauge.LOSS_EVENT_RATE));
        gauge("rtt_seconds", "the output's round-trip time", () -> read(output, Gauge.RTT_NS) / 1e9);
        gauge(
                "input_buffer_bytes",
                "the socket buffer granted to the input",
                () -> result.get().inputBufferBytes());
        try {
            server = HTTPServer.builder()
                    .inetAddress(address.getAddress())
                    .port(address.getPort())
                    .registry(registry)
                    .buildAndStart();
        } catch (IOException e) {
            throw new EvenflowException(
                    "cannot serve metrics on " + HumanFormat.address(address) + ": " + e.getMessage(), e);
        }
    }

    private void gauge(String key, String help, DoubleSupplier value) {
        GaugeWithCallback.builder()
                .name(PREFIX + key)
                .help(help)
                .callback(sink -> sink.call(value.getAsDouble()))
                .register(registry);
    }

    /** Adds a gauge that counts the open flows in each state, with a label of the same name. */
    private void states(String key, String help, Gauge gauge, Enum<?>[] states, RelayOutput output) {
        GaugeWithCallback.builder()
                .name(PREFIX + key)
                .help(help)
                .labelNames(key)
                .callback(sink -> {
                    for (Enum<?> state : states) {
                        long flows = output.openFlows().stream()
                                .filter(flow -> flow.get(gauge) == state.ordinal())
                                .count();
                        sink.call((double) flows, LiveState.name(state));
                    }
                })
                .register(registry);
    }

    private static double read(RelayOutput output, Gauge gauge) {
        List<? extends Flow> open = output.openFlows();
        return open.isEmpty() ? 0 : open.getLast().get(gauge);
    }

    int port() {
        return server.getPort();
    }

    @Override
    public void close() {
        server.close();
    }
}
