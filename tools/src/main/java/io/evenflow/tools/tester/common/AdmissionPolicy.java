package io.evenflow.tools.tester.common;

import io.evenflow.Flow;
import io.evenflow.flow.Counter;
import io.evenflow.flow.FlowSettings;
import io.evenflow.tfrc.core.plan.Grants;
import io.evenflow.tfrc.core.plan.TestLimits;
import io.evenflow.tfrc.core.settings.TestPlan;
import io.evenflow.tools.result.text.HumanFormat;
import io.evenflow.tools.tester.measure.Sysctl;
import java.time.Duration;
import java.util.List;
import java.util.Optional;

/**
 * What a server grants to a client that connects.
 *
 * @param allowsNoControl whether it sends without congestion control if asked, and takes part in a search
 * @param streams the most streams at once
 * @param bitsPerSecond the most that the caps of all streams may add up to, or 0 for no limit
 * @param duration the longest test, its omitted period included, or zero for no limit
 */
public record AdmissionPolicy(boolean allowsNoControl, int streams, long bitsPerSecond, Duration duration) {
    /** A client may choose any length of datagram. */
    private static final FlowSettings OWN =
            FlowSettings.defaults().withDatagramLength(FlowSettings.MAX_DATAGRAM_LENGTH);

    private static final int DEFAULT_SOCKET_BUFFER = 16 << 20;
    /** A privileged server could pass the host's limit, which a client must not make it do beyond the default. */
    private static final int MAX_SOCKET_BUFFER = Math.max(DEFAULT_SOCKET_BUFFER, Sysctl.socketBufferLimit());

    /** The most packets that a peer can have this end send back to back. */
    public static final int MAX_BURST = 128;

    private static final int DEFAULT_STREAMS = 256;

    /** A stream that is repaired may hold 64 MiB outside the heap. */
    private static final int MAX_LIVE_STREAMS = 8;
    /** A stream's histograms, the copies that intervals need, and those of its peer. */
    private static final long HEAP_BYTES_PER_STREAM = 3584 << 10;
    /** Covers the delay of a path, and the backlog that a stall leaves. */
    private static final long GRACE_NS = 1_000_000_000;

    /**
     * A test also outlasts its time by a round trip. A client can pretend to a longer one, so only this much counts.
     */
    private static final long MAX_ROUND_TRIP_NS = 10_000_000_000L;

    private static final double RATE_TOLERANCE = 1.1;

    /** Returns a server's limit on streams if it is given none: 256, or as many as a smaller heap can hold. */
    public static int defaultStreams() {
        return Math.clamp(Runtime.getRuntime().maxMemory() / HEAP_BYTES_PER_STREAM, 1, DEFAULT_STREAMS);
    }

    /** Returns a server's policy, having checked that the heap can hold so many streams. */
    public static AdmissionPolicy forServer(
            int streams, long bitsPerSecond, Duration duration, boolean allowsNoControl) {
        long most = Runtime.getRuntime().maxMemory() / HEAP_BYTES_PER_STREAM;
        if (streams < 1 || streams > most) {
            throw new IllegalArgumentException(
                    "--max-clients must be from 1 to " + most + "; for more, raise -Xmx in EVENFLOW_JAVA_OPTIONS");
        }
        return new AdmissionPolicy(allowsNoControl, streams, bitsPerSecond, duration);
    }

    /** Returns why a request cannot be granted beside the flows that are running, if it cannot. */
    public Optional<String> refusal(FlowSettings asked, boolean sends, List<Flow> running) {
        long left = rateLeft(running);
        Optional<String> uncontrolled = allowsNoControl ? Optional.empty() : Grants.refusal(asked, OWN, sends);
        if (uncontrolled.isPresent()) {
            return TestLimits.has(asked, TestPlan.Feature.TRIAL)
                    ? uncontrolled
                    : Optional.of("this server sends only with congestion control (it lacks --allow-no-cc)");
        } else if (isTooLong(asked)) {
            return Optional.of("this server allows tests of at most " + longest() + " (--max-duration)");
        } else if (running.size() >= streams) {
            return Optional.of("the server is busy: it takes " + streams + " streams at once (--max-clients)");
        } else if (repairs(asked)
                && running.stream().filter(flow -> repairs(flow.settings())).count() >= MAX_LIVE_STREAMS) {
            return Optional.of("the server is busy: it takes " + MAX_LIVE_STREAMS + " streams with a latency at once");
        } else if (bitsPerSecond > 0 && Math.max(1, asked.maxBitsPerSecond()) > left) {
            return Optional.of("the server has " + HumanFormat.rate((double) left) + " left of its "
                    + HumanFormat.rate((double) bitsPerSecond) + " (--max-rate); give each stream a -b that fits");
        }
        return Optional.empty();
    }

    private static boolean repairs(FlowSettings settings) {
        return settings.whole() || !settings.latency().isZero();
    }

    /** Returns whether a test would run beyond the limit on duration. */
    public boolean isTooLong(FlowSettings asked) {
        if (duration.isZero()) {
            return false;
        }
        return TestLimits.duration(asked).isZero()
                ? TestLimits.packetLimit(asked) == 0
                        || TestLimits.plan(asked).omit().compareTo(duration) >= 0
                : TestLimits.plan(asked).omit().plus(TestLimits.duration(asked)).compareTo(duration) > 0;
    }

    /** Narrows a request that has no {@link #refusal}. */
    public FlowSettings grant(FlowSettings asked, boolean sends, List<Flow> running) {
        // A client chooses the socket buffer and the burst, up to a ceiling.
        FlowSettings own = OWN.withSocketBufferBytes(Math.min(asked.socketBufferBytes(), MAX_SOCKET_BUFFER))
                .withMaxBurstPackets(Math.min(asked.maxBurstPackets(), MAX_BURST));
        FlowSettings granted = Grants.narrow(asked, own, sends);
        if (bitsPerSecond > 0) {
            granted = Grants.capped(granted, rateLeft(running));
        }
        if (!duration.isZero() && TestLimits.duration(asked).isZero()) {
            granted = TestLimits.withDuration(
                    granted, duration.minus(TestLimits.plan(asked).omit()));
        }
        return granted;
    }

    /** Returns why an open flow must be ended, if its client has not kept to what was granted. */
    public Optional<String> violation(Flow flow, long roundTripNs, long nowNs) {
        long elapsedNs = nowNs - flow.openedNs();
        if (!duration.isZero()
                && elapsedNs - GRACE_NS - Math.min(roundTripNs, MAX_ROUND_TRIP_NS)
                        > duration.plus(flow.settings().latency()).toNanos()) {
            return Optional.of("the test ran beyond the limit of " + longest());
        }
        FlowSettings granted = flow.settings();
        double allowedBytes = RATE_TOLERANCE * granted.maxBitsPerSecond() / 8e9 * (elapsedNs + GRACE_NS)
                + (granted.maxBurstPackets() + 2.0) * granted.datagramLength();
        if (bitsPerSecond > 0 && flow.get(Counter.BYTES_RECEIVED) > allowedBytes) {
            return Optional.of(
                    "the client sent faster than its " + HumanFormat.rate((double) granted.maxBitsPerSecond()));
        }
        return Optional.empty();
    }

    /** Returns a notice if the time limit ended a flow whose client is another stack, and so was never told of it. */
    public Optional<String> cutOff(Flow flow, long nowNs) {
        return duration.isZero() || flow.peerStats().isPresent() || nowNs - flow.openedNs() < duration.toNanos()
                ? Optional.empty()
                : Optional.of("closed the flow from "
                        + HumanFormat.address(flow.socket().remoteAddress()) + " at the limit of " + longest()
                        + " (--max-duration)");
    }

    private long rateLeft(List<Flow> running) {
        return bitsPerSecond
                - running.stream()
                        .mapToLong(flow -> flow.settings().maxBitsPerSecond())
                        .sum();
    }

    private String longest() {
        return HumanFormat.time((double) duration.toNanos());
    }
}
