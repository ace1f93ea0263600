package io.evenflow.tools.relay.metrics;

import io.evenflow.Flow;
import io.evenflow.flow.Counter;
import io.evenflow.flow.CutReason;
import io.evenflow.flow.Gauge;
import io.evenflow.flow.LiveMode;
import io.evenflow.tools.relay.EndState;
import io.evenflow.tools.relay.Gateway;
import io.evenflow.tools.relay.Relay;
import io.evenflow.tools.relay.RelayMetric;
import io.evenflow.tools.relay.RelayOutput;
import io.evenflow.tools.relay.select.SelectorCount;
import io.evenflow.tools.relay.settings.EndSettings;
import io.evenflow.tools.result.model.LiveState;
import io.evenflow.tools.result.model.RelayResult;
import io.prometheus.metrics.model.snapshots.Labels;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.OptionalDouble;
import java.util.stream.DoubleStream;
import org.jspecify.annotations.Nullable;

/** The metrics of one stream, whose counters go on for as long as a stream has its name. */
final class StreamMetrics {
    private static final String PREFIX = "relay_";

    private final Labels labels;

    private record Series(String key, Labels labels) {}

    private Map<Series, RisingCount> counts = new HashMap<>();

    /** Those of the relay before, from which the same series go on. */
    private Map<Series, RisingCount> earlier = Map.of();

    /** The relay that was open last. It still counts while it closes. */
    private @Nullable Relay last;

    private boolean open;

    StreamMetrics(String name) {
        labels = name.equals(Gateway.UNNAMED) ? Labels.EMPTY : Labels.of("stream", name);
    }

    /** Takes the stream's relay, or null while it is not open. */
    void follow(@Nullable Relay relay) {
        open = relay != null;
        if (relay != null && relay != last) {
            write(new MetricsPage());
            counts.values().forEach(RisingCount::onNewSource);
            earlier = counts;
            counts = new HashMap<>();
            last = relay;
        }
    }

    void write(MetricsPage page) {
        Relay relay = last;
        boolean input = open && relay != null && relay.input().isConnected();
        boolean output = open && relay != null && relay.output().isConnected();
        page.flag(PREFIX + "connected", "1 while both ends have a peer", labels, input && output);
        page.flag(PREFIX + "input_connected", "1 while the input has a peer", labels, input);
        page.flag(PREFIX + "output_connected", "1 while the output has a peer", labels, output);
        if (!labels.isEmpty()) {
            page.flag(PREFIX + "open", "1 unless the stream is waiting to open its ends", labels, open);
        }
        if (relay == null) {
            return;
        }
        RelayResult result = relay.settledResult();
        for (RelayMetric metric : RelayMetric.values()) {
            counter(page, metric.name().toLowerCase(Locale.ROOT), metric.phrase(), metric.in(result));
        }
        if (result.inputBufferBytes() > 0) {
            page.gauge(PREFIX + "input_buffer_bytes", "the socket buffer granted to the input", labels, (double)
                    result.inputBufferBytes());
        }
        writeFlows(page, relay.output().openFlows());
        if (!labels.isEmpty()) {
            writeEnds(page, relay);
        }
        if (relay.settings().stream().pacesByPcr()) {
            writePcr(page, relay.output());
        }
    }

    private void writePcr(MetricsPage page, RelayOutput output) {
        counter(page, "pcr_underflows", "PCRs that came after their time", output.total(Counter.PCR_UNDERFLOWS));
        counter(page, "pcr_discontinuities", "jumps of the stream's clock", output.total(Counter.PCR_DISCONTINUITIES));
        counter(
                page,
                "pcr_unpaced",
                "datagrams sent with no PCR to time them",
                output.total(Counter.PAYLOADS_WITHOUT_PCR));
        gauge(
                page,
                "pcr_delay_seconds",
                "how long the stream waits to be paced",
                measured(output.openFlows(), Gauge.PCR_DELAY_NS)
                        .map(ns -> ns / 1e9)
                        .max());
    }

    private void writeEnds(MetricsPage page, Relay relay) {
        for (SelectorCount count : relay.input().selectorCounts()) {
            counter(page, count.key(), count.phrase(), count.value());
        }
        for (EndState end : relay.input().states()) {
            Labels own = writeEnd(page, "from", end, relay.settings().inputs());
            page.flag(PREFIX + "from_active", "1 while this input's data is passed on", own, open && end.active());
            end.lost()
                    .ifPresent(lost ->
                            counter(page, "from_lost_packets", "packets that this path of a merge lost", own, lost));
        }
        for (EndState end : relay.output().states()) {
            writeEnd(page, "to", end, relay.settings().outputs());
        }
    }

    /** Writes what inputs and outputs have in common, and returns the end's labels. */
    private Labels writeEnd(MetricsPage page, String side, EndState end, List<EndSettings> ends) {
        Labels own = labels.merge(Labels.of(
                side,
                String.valueOf(end.number()),
                "address",
                ends.get(end.number() - 1).address().place()));
        page.flag(PREFIX + side + "_connected", "1 while this end has a peer", own, open && end.connected());
        counter(page, side + "_datagrams", "datagrams through this end", own, end.datagrams());
        return own;
    }

    private void writeFlows(MetricsPage page, List<? extends Flow> flows) {
        page.gauge(PREFIX + "viewers", "the output's open flows", labels, flows.size());
        gauge(
                page,
                "allowed_bits_per_second",
                "the output's allowed rate",
                newest(measured(flows, Gauge.ALLOWED_BITS_PER_SECOND)));
        gauge(
                page,
                "target_bits_per_second",
                "the bitrate that an encoder should aim for: the least of any viewer",
                measured(flows, Gauge.TARGET_BITS_PER_SECOND).min());
        gauge(
                page,
                "rtt_seconds",
                "the output's round-trip time",
                newest(measured(flows, Gauge.RTT_NS).map(ns -> ns / 1e9)));
        // A rate of 0 is a figure too, once feedback has come.
        gauge(
                page,
                "loss_event_rate",
                "the output's loss event rate",
                newest(flows.stream()
                        .filter(flow -> flow.get(Counter.FEEDBACK_PACKETS) > 0)
                        .mapToDouble(flow -> flow.get(Gauge.LOSS_EVENT_RATE))));
        states(
                page,
                Gauge.LIVE_MODE,
                "the output's flows in each mode of the live controller",
                LiveMode.values(),
                flows);
        states(page, Gauge.LAST_CUT, "the output's flows, by why their rate was last cut", CutReason.values(), flows);
    }

    private void counter(MetricsPage page, String key, String help, long count) {
        counter(page, key, help, labels, count);
    }

    private void counter(MetricsPage page, String key, String help, Labels own, long count) {
        RisingCount rising =
                counts.computeIfAbsent(new Series(key, own), series -> earlier.getOrDefault(series, new RisingCount()));
        page.counter(PREFIX + key, help, own, rising.update(count));
    }

    /** A gauge is left off the page while it has no value. */
    private void gauge(MetricsPage page, String key, String help, OptionalDouble value) {
        value.ifPresent(measured -> page.gauge(PREFIX + key, help, labels, measured));
    }

    /** Counts the flows in each state, with a label of the gauge's name. */
    private void states(MetricsPage page, Gauge gauge, String help, Enum<?>[] states, List<? extends Flow> flows) {
        String key = gauge.name().toLowerCase(Locale.ROOT);
        for (Enum<?> state : states) {
            long count = flows.stream()
                    .filter(flow -> flow.get(gauge) == state.ordinal())
                    .count();
            page.gauge(PREFIX + key, help, labels.add(key, LiveState.name(state)), (double) count);
        }
    }

    /** Returns a gauge of each flow that has measured it, oldest first. */
    private static DoubleStream measured(List<? extends Flow> flows, Gauge gauge) {
        return flows.stream().mapToDouble(flow -> flow.get(gauge)).filter(value -> value > 0 && Double.isFinite(value));
    }

    private static OptionalDouble newest(DoubleStream values) {
        return values.reduce((_, later) -> later);
    }
}
