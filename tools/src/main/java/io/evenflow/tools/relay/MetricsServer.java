package io.evenflow.tools.relay;

import io.evenflow.EvenflowException;
import io.evenflow.flow.Counter;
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
import java.util.Locale;
import java.util.OptionalDouble;
import java.util.concurrent.Executors;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Supplier;
import java.util.stream.DoubleStream;

/** Serves the relay's figures to Prometheus. */
public final class MetricsServer implements AutoCloseable {
    private static final String PREFIX = "evenflow_relay_";
    /** A client has this long to send its request, and as long to take the answer. */
    private static final String MAX_WAIT_SECONDS = "5";

    private static final String MAX_CONNECTIONS = "256";

    private final PrometheusRegistry registry = new PrometheusRegistry();
    private final HTTPServer server;

    /** Listens, or throws {@link EvenflowException}. */
    public MetricsServer(InetSocketAddress address, Relay relay) {
        this(address, relay::settledResult, relay.input, relay.output);
    }

    MetricsServer(InetSocketAddress address, Supplier<RelayResult> result, RelayEnd input, RelayEnd output) {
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
        addGauges(result, input, output);
        // The JDK's server takes its limits only in this way.
        System.setProperty("sun.net.httpserver.maxReqTime", MAX_WAIT_SECONDS);
        System.setProperty("sun.net.httpserver.maxRspTime", MAX_WAIT_SECONDS);
        System.setProperty("sun.net.httpserver.clockTick", "1000");
        System.setProperty("jdk.httpserver.maxConnections", MAX_CONNECTIONS);
        try {
            server = HTTPServer.builder()
                    // With a thread for each request, one that stalls holds up no other.
                    .executorService(Executors.newVirtualThreadPerTaskExecutor())
                    .inetAddress(address.getAddress())
                    .port(address.getPort())
                    .registry(registry)
                    .buildAndStart();
        } catch (IOException e) {
            throw new EvenflowException(
                    "cannot serve metrics on " + HumanFormat.address(address) + ": " + e.getMessage(), e);
        }
    }

    private void addGauges(Supplier<RelayResult> result, RelayEnd input, RelayEnd output) {
        gauge("connected", "1 while both ends have a peer", () -> flag(input.isConnected() && output.isConnected()));
        gauge("input_connected", "1 while the input has a peer", () -> flag(input.isConnected()));
        gauge("output_connected", "1 while the output has a peer", () -> flag(output.isConnected()));
        gauge(
                "viewers",
                "the output's open flows",
                () -> OptionalDouble.of(output.openFlows().size()));
        gauge(
                "allowed_bits_per_second",
                "the output's allowed rate",
                () -> newest(measured(output, Gauge.ALLOWED_BITS_PER_SECOND)));
        gauge(
                "target_bits_per_second",
                "the bitrate that an encoder should aim for: the least of any viewer",
                () -> measured(output, Gauge.TARGET_BITS_PER_SECOND).min());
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
        // A rate of 0 is a figure too, once feedback has come.
        gauge(
                "loss_event_rate",
                "the output's loss event rate",
                () -> newest(output.openFlows().stream()
                        .filter(flow -> flow.get(Counter.FEEDBACK_PACKETS) > 0)
                        .mapToDouble(flow -> flow.get(Gauge.LOSS_EVENT_RATE))));
        gauge(
                "rtt_seconds",
                "the output's round-trip time",
                () -> newest(measured(output, Gauge.RTT_NS).map(ns -> ns / 1e9)));
        gauge(
                "input_buffer_bytes",
                "the socket buffer granted to the input",
                () -> DoubleStream.of((double) result.get().inputBufferBytes())
                        .filter(bytes -> bytes > 0)
                        .findAny());
    }

    /** Adds a gauge that is left off the page while it has no value. */
    private void gauge(String key, String help, Supplier<OptionalDouble> value) {
        GaugeWithCallback.builder()
                .name(PREFIX + key)
                .help(help)
                .callback(sink -> value.get().ifPresent(sink::call))
                .register(registry);
    }

    /** Adds a gauge that counts the open flows in each state, with a label of the same name. */
    private void states(String key, String help, Gauge gauge, Enum<?>[] states, RelayEnd output) {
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

    private static OptionalDouble flag(boolean on) {
        return OptionalDouble.of(on ? 1 : 0);
    }

    /** Returns a gauge of each open flow that has measured it, oldest first. */
    private static DoubleStream measured(RelayEnd end, Gauge gauge) {
        return end.openFlows().stream()
                .mapToDouble(flow -> flow.get(gauge))
                .filter(value -> value > 0 && Double.isFinite(value));
    }

    private static OptionalDouble newest(DoubleStream values) {
        return values.reduce((_, later) -> later);
    }

    public int port() {
        return server.getPort();
    }

    @Override
    public void close() {
        server.close();
    }
}
