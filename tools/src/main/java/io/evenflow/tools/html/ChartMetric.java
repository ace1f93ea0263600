package io.evenflow.tools.html;

import java.util.function.ToDoubleFunction;

/** What is charted over time, and where an interval of a test or of a simulated flow keeps it. */
enum ChartMetric {
    SENT(interval -> end(interval, true).number("bits_per_second")),
    RECEIVED(interval -> end(interval, false).or(interval).number("bits_per_second")),
    ALLOWED(interval -> kept(controller(interval).number("allowed_bits_per_second"))),
    LOST_PERCENT(interval -> end(interval, false).number("lost_percent")),
    LOSS_EVENT_PERCENT(interval -> 100 * controller(interval).number("loss_event_rate")),
    SMOOTHED_RTT(interval -> kept(controller(interval).number("rtt_us"))),
    RTT_MEDIAN(interval -> sampled(interval, "rtt_us", "p50")),
    RTT_TAIL(interval -> sampled(interval, "rtt_us", "p99")),
    DELAY_MEDIAN(interval -> sampled(interval, "one_way_delay_us", "p50")),
    DELAY_TAIL(interval -> sampled(interval, "one_way_delay_us", "p99"));

    @SuppressWarnings("ImmutableEnumChecker") // The functions hold no state.
    private final ToDoubleFunction<Node> reader;

    ChartMetric(ToDoubleFunction<Node> reader) {
        this.reader = reader;
    }

    /** Returns the value, or NaN. */
    double in(Node interval) {
        return reader.applyAsDouble(interval);
    }

    /** Returns whether several intervals are shown by their highest value, since a mean of tails says nothing. */
    boolean keepsPeaks() {
        return this == RTT_TAIL || this == DELAY_TAIL;
    }

    private static Node end(Node interval, boolean sender) {
        return interval.is("sum.sender") == sender
                ? interval.at("sum")
                : interval.at(sender ? "sum_sent" : "sum_received");
    }

    private static Node controller(Node interval) {
        return interval.at("tfrc").or(interval);
    }

    /** An end that does not keep a figure writes 0. */
    private static double kept(double value) {
        return value > 0 ? value : Double.NaN;
    }

    private static double sampled(Node interval, String histogram, String point) {
        Node points = interval.at(histogram);
        return points.number("count") == 0 ? Double.NaN : points.number(point);
    }
}
