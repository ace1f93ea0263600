package io.evenflow.tfrc.core.settings;

import java.time.Duration;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * The settings that make a flow a test. The handshake carries them, so a flow's settings hold them, but they are not
 * for applications. The settings class therefore has no public method for them, and registers an {@link Access} here
 * instead.
 *
 * @param omit the opening period, whose packets are counted apart and enter no histogram
 * @param duration how long the flow sends after that, or zero for no limit
 * @param packetLimit how many packets it sends after that, or 0 for no limit
 */
public record TestPlan(Duration omit, Duration duration, long packetLimit) {
    private static final Duration MAX_TIME = Duration.ofDays(3650);

    public static final TestPlan NONE = new TestPlan(Duration.ZERO, Duration.ZERO, 0);

    private static @Nullable Access<?> access;

    /** Checks each part's range. */
    public TestPlan {
        Require.between("the omitted period", omit, Duration.ZERO, MAX_TIME);
        Require.between("the duration", duration, Duration.ZERO, MAX_TIME);
        Require.between("the packet limit", packetLimit, 0, Long.MAX_VALUE);
    }

    public TestPlan withOmit(Duration time) {
        return new TestPlan(time, duration, packetLimit);
    }

    public TestPlan withDuration(Duration time) {
        return new TestPlan(omit, time, packetLimit);
    }

    public TestPlan withPacketLimit(long packets) {
        return new TestPlan(omit, duration, packets);
    }

    /** Returns whether it sends for longer, or more packets, than another. */
    public boolean exceeds(TestPlan other) {
        return omit.compareTo(other.omit) > 0
                || exceeds(duration.toNanos(), other.duration.toNanos())
                || exceeds(packetLimit, other.packetLimit);
    }

    /** Compares two limits, of which 0 means none. */
    public static boolean exceeds(long limit, long other) {
        return other != 0 && (limit == 0 || limit > other);
    }

    /**
     * Reads and replaces the plan of a flow's settings.
     *
     * @param <S> the settings class, which this package cannot name because that depends on it
     */
    public interface Access<S> {
        TestPlan of(S settings);

        S with(S settings, TestPlan plan);
    }

    /** Is called once, as the settings class is initialised. */
    public static void register(Access<?> settings) {
        access = settings;
    }

    /** Returns the access to some settings. That they exist shows that it has been registered. */
    @SuppressWarnings("unchecked")
    public static <S> Access<S> accessTo(S settings) {
        return (Access<S>) Objects.requireNonNull(access);
    }
}
