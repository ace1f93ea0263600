package io.evenflow.flow;

import java.time.Duration;
import java.util.function.Consumer;

/**
 * The controller's parameters. Immutable: each {@code with} method checks its argument and returns a changed copy.
 *
 * <p>The floors keep TFRC steady where the round trip is microseconds and a scheduler's pause is far longer. At their
 * defaults none has an effect once the round trip reaches 5 ms. Zero turns a floor off.
 */
public final class TfrcSettings {
    private static final Duration MAX_FLOOR = Duration.ofSeconds(10);
    private static final TfrcSettings DEFAULTS = new TfrcSettings(new Values());

    // Not a record: a new setting would change a record's public constructor.
    private static final class Values implements Cloneable {
        Duration minFeedbackInterval = Duration.ofMillis(1);
        Duration minReceiveRateWindow = Duration.ofMillis(1);
        Duration minNoFeedbackTimeout = Duration.ofMillis(20);
        Duration minOscillationSample = Duration.ofMillis(1);

        Values copy() {
            try {
                return (Values) clone();
            } catch (CloneNotSupportedException e) {
                throw new AssertionError(e);
            }
        }
    }

    private final Values values;

    private TfrcSettings(Values values) {
        this.values = values;
    }

    /** Returns what RFC 5348 recommends, with the default floors. */
    public static TfrcSettings defaults() {
        return DEFAULTS;
    }

    private TfrcSettings with(Consumer<Values> change) {
        Values copy = values.copy();
        change.accept(copy);
        return new TfrcSettings(copy);
    }

    private static Duration floor(String name, Duration value) {
        return Require.between(name, value, Duration.ZERO, MAX_FLOOR);
    }

    /** Returns the floor under the feedback timer. */
    public Duration minFeedbackInterval() {
        return values.minFeedbackInterval;
    }

    /** Sets the floor under the receiver's feedback timer (§6.2). The default is 1 ms. */
    public TfrcSettings withMinFeedbackInterval(Duration floor) {
        return with(v -> v.minFeedbackInterval = floor("the minimum feedback interval", floor));
    }

    /** Returns the floor under the period over which the receive rate is measured. */
    public Duration minReceiveRateWindow() {
        return values.minReceiveRateWindow;
    }

    /** Sets the floor under the period over which X_recv is measured (§6.2). The default is 1 ms. */
    public TfrcSettings withMinReceiveRateWindow(Duration floor) {
        return with(v -> v.minReceiveRateWindow = floor("the minimum receive-rate window", floor));
    }

    /** Returns the floor under the nofeedback timer. */
    public Duration minNoFeedbackTimeout() {
        return values.minNoFeedbackTimeout;
    }

    /**
     * Sets the floor under the nofeedback timer (§4.4). X_recv_set keeps a value for at least half of it. The default
     * is 20 ms.
     */
    public TfrcSettings withMinNoFeedbackTimeout(Duration floor) {
        return with(v -> v.minNoFeedbackTimeout = floor("the minimum nofeedback timeout", floor));
    }

    /** Returns the floor under the RTT samples used to reduce oscillation. */
    public Duration minOscillationSample() {
        return values.minOscillationSample;
    }

    /** Sets the floor under the RTT samples used to reduce oscillation (§4.5). The default is 1 ms. */
    public TfrcSettings withMinOscillationSample(Duration floor) {
        return with(v -> v.minOscillationSample = floor("the minimum oscillation sample", floor));
    }
}
