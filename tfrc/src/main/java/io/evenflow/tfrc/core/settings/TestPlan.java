package io.evenflow.tfrc.core.settings;

import java.time.Duration;
import java.util.Objects;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The settings that make a flow a test. The handshake carries them, so a flow's settings hold them, but they are not
 * for applications. The settings class therefore has no public method for them, and registers an {@link Access} here
 * instead.
 *
 * @param omit the opening period, whose packets are counted apart and enter no histogram
 * @param duration how long the flow sends after that, or zero for no limit
 * @param packetLimit how many packets it sends after that, or 0 for no limit
 * @param byteLimit how many bytes it sends instead, whatever the datagrams' length, or 0 to count packets
 * @param answerWait how long this end waits for the answer to its first packet, or zero for as long as its protocol
 *     usually does. The peer is not told.
 */
public record TestPlan(
        Duration omit,
        Duration duration,
        long packetLimit,
        long byteLimit,
        Set<Feature> features,
        Duration answerWait) {
    /** What else a test may ask for. */
    public enum Feature {
        /** Both ends cut their measurements into intervals, of the report interval's length. */
        INTERVALS,
        /** The sender fills each payload with a pattern, which the receiver checks. */
        VERIFY,
        /** It is one trial of a search for a path's throughput. */
        TRIAL,
        /** The trial's frames have the mixed lengths of IMIX. */
        IMIX
    }

    /** The length of a trial's data header, which is all the UDP payload of a 64-byte Ethernet frame over IPv4. */
    public static final int TRIAL_HEADER_LENGTH = 18;

    /** A time that never comes. */
    public static final long NEVER = Long.MAX_VALUE;

    private static final Duration MAX_TIME = Duration.ofDays(3650);

    public static final TestPlan NONE = new TestPlan(Duration.ZERO, Duration.ZERO, 0);

    private static @Nullable Access<?> access;

    /** Checks each part's range. */
    public TestPlan {
        Require.between("the omitted period", omit, Duration.ZERO, MAX_TIME);
        Require.between("the duration", duration, Duration.ZERO, MAX_TIME);
        Require.between("the packet limit", packetLimit, 0, Long.MAX_VALUE);
        Require.between("the byte limit", byteLimit, 0, Long.MAX_VALUE);
        Require.between("the wait for an answer", answerWait, Duration.ZERO, MAX_TIME);
        features = Set.copyOf(features);
    }

    /** Makes one that counts packets, and has no features. */
    public TestPlan(Duration omit, Duration duration, long packetLimit) {
        this(omit, duration, packetLimit, 0, Set.of(), Duration.ZERO);
    }

    public TestPlan withOmit(Duration time) {
        return new TestPlan(time, duration, packetLimit, byteLimit, features, answerWait);
    }

    public TestPlan withDuration(Duration time) {
        return new TestPlan(omit, time, packetLimit, byteLimit, features, answerWait);
    }

    public TestPlan withPacketLimit(long packets) {
        return new TestPlan(omit, duration, packets, byteLimit, features, answerWait);
    }

    public TestPlan withByteLimit(long bytes) {
        return new TestPlan(omit, duration, packetLimit, bytes, features, answerWait);
    }

    public TestPlan withAnswerWait(Duration time) {
        return new TestPlan(omit, duration, packetLimit, byteLimit, features, time);
    }

    /** Returns the wait for the first answer, given the protocol's usual one. */
    public long answerWaitNs(long usualNs) {
        return answerWait.isZero() ? usualNs : answerWait.toNanos();
    }

    /** Returns a copy with a feature on or off. */
    public TestPlan with(Feature feature, boolean on) {
        Set<Feature> changed = Stream.of(Feature.values())
                .filter(each -> each == feature ? on : has(each))
                .collect(Collectors.toSet());
        return new TestPlan(omit, duration, packetLimit, byteLimit, changed, answerWait);
    }

    public boolean has(Feature feature) {
        return features.contains(feature);
    }

    /** Returns when the flow finishes by itself, from its start, or never. */
    public long endNs() {
        return duration.isZero() ? NEVER : omit.toNanos() + duration.toNanos();
    }

    /** Returns whether a time from the start lies in the omitted period. */
    public boolean omits(long elapsedNs) {
        return elapsedNs < omit.toNanos();
    }

    /**
     * Returns the first end of an interval after a time from the start. As in iperf3, intervals start afresh after the
     * omitted period. The last has no boundary: it ends with the flow.
     */
    public long boundaryAfter(long elapsedNs, long intervalNs) {
        long omitNs = omit.toNanos();
        if (omits(elapsedNs)) {
            return Math.min(omitNs, (elapsedNs / intervalNs + 1) * intervalNs);
        }
        long boundaryNs = omitNs + ((elapsedNs - omitNs) / intervalNs + 1) * intervalNs;
        return boundaryNs < endNs() ? boundaryNs : NEVER;
    }

    /** Returns whether it sends for longer, or more packets, than another. */
    public boolean exceeds(TestPlan other) {
        return omit.compareTo(other.omit) > 0
                || exceeds(duration.toNanos(), other.duration.toNanos())
                || exceeds(packetLimit, other.packetLimit)
                || (byteLimit != 0 && byteLimit != other.byteLimit);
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
