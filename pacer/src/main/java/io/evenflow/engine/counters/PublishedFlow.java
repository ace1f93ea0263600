package io.evenflow.engine.counters;

import io.evenflow.CounterTypes;
import io.evenflow.Flow;
import io.evenflow.engine.endpoint.SocketTarget;
import io.evenflow.flow.Counter;
import io.evenflow.flow.Gauge;
import io.evenflow.flow.Secrets;
import java.nio.ByteBuffer;
import java.nio.CharBuffer;
import java.nio.charset.StandardCharsets;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** A flow's figures as counters. Most stay 0 for a flow's whole life, so each takes a counter only once it is not. */
final class PublishedFlow {
    private static final Counter[] COUNTERS = Counter.values();
    private static final Gauge[] GAUGES = Gauge.values();

    /** A counter holds a whole number, so these are published in parts per million. */
    private static final Set<Gauge> FRACTIONS =
            Set.of(Gauge.LOSS_EVENT_RATE, Gauge.PROCESS_USER_CPUS, Gauge.PROCESS_SYSTEM_CPUS, Gauge.PCR_CLOCK_RATIO);

    private static final String[] GAUGE_NAMES = Stream.of(GAUGES)
            .map(gauge -> FRACTIONS.contains(gauge) ? gauge + "_PPM" : gauge.name())
            .toArray(String[]::new);

    /** With the longest name and two IPv6 addresses, this much still fits a label's 380 bytes. */
    private static final int MAX_STREAM_ID_BYTES = 128;

    private final Flow flow;
    private final long number;
    private final CounterSlots slots;
    private @Nullable FigureCounters counters;

    PublishedFlow(Flow flow, long number, CounterSlots slots) {
        this.flow = flow;
        this.number = number;
        this.slots = slots;
    }

    Flow flow() {
        return flow;
    }

    /** Copies the figures of a flow that has opened. Before then it may have no socket or stream ID. */
    void publish() {
        if (counters == null) {
            if (flow.openedNs() == 0) {
                return;
            }
            counters = new FigureCounters(slots, number, subject(), COUNTERS.length + GAUGES.length);
        }
        for (Counter counter : COUNTERS) {
            long value = flow.get(counter);
            if (value != 0 || counters.has(counter.ordinal())) {
                counters.publish(counter.ordinal(), CounterTypes.FLOW_COUNTER, counter.name(), value);
            }
        }
        for (Gauge gauge : GAUGES) {
            int figure = COUNTERS.length + gauge.ordinal();
            long value = Math.round(flow.get(gauge) * (FRACTIONS.contains(gauge) ? 1e6 : 1));
            if (value != 0 || counters.has(figure)) {
                counters.publish(figure, CounterTypes.FLOW_GAUGE, GAUGE_NAMES[gauge.ordinal()], value);
            }
        }
    }

    private String subject() {
        String streamId = flow.settings().streamId();
        return "flow=" + number + " local=" + SocketTarget.show(flow.socket().localAddress()) + " peer="
                + SocketTarget.show(flow.socket().remoteAddress())
                + (streamId.isEmpty() ? "" : " streamid=" + shortened(Secrets.maskStreamId(streamId)));
    }

    private static String shortened(String text) {
        CharBuffer rest = CharBuffer.wrap(text);
        // An encoder stops before a character that does not fit whole.
        StandardCharsets.UTF_8.newEncoder().encode(rest, ByteBuffer.allocate(MAX_STREAM_ID_BYTES), true);
        return rest.hasRemaining() ? text.substring(0, rest.position()) + "..." : text;
    }

    void free() {
        if (counters != null) {
            counters.free();
        }
    }
}
