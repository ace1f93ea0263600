package io.evenflow.tools.run;

import io.evenflow.Flow;
import io.evenflow.flow.CongestionControl;
import io.evenflow.flow.Counter;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.TfrcSettings;
import io.evenflow.tools.report.HumanFormat;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/**
 * What a server's operator allows.
 *
 * @param streams the most streams at once
 * @param bitsPerSecond the most that the caps of all streams may add up to, or 0 for no limit
 * @param duration the longest test, its omitted period included, or zero for no limit
 * @param allowsNoControl whether the server may send without congestion control
 */
public record Limits(int streams, long bitsPerSecond, Duration duration, boolean allowsNoControl) {
    private static final int DEFAULT_SOCKET_BUFFER = 16 << 20;
    /** A privileged server could pass the host's limit, which a client must not make it do beyond the default. */
    private static final int MAX_SOCKET_BUFFER =
            Math.max(DEFAULT_SOCKET_BUFFER, Math.min(hostLimit("rmem_max"), hostLimit("wmem_max")));

    private static final int MAX_BURST = 128;
    /** A stream's histograms, the copies that intervals need, and those of its peer. */
    private static final long HEAP_BYTES_PER_STREAM = 320 << 10;
    /** Covers the delay of a path, and the backlog that a stall leaves. */
    private static final long GRACE_NS = 1_000_000_000;

    private static final double RATE_TOLERANCE = 1.1;

    /** Checks that the heap can hold so many streams. */
    public Limits {
        long most = Runtime.getRuntime().maxMemory() / HEAP_BYTES_PER_STREAM;
        if (streams < 1 || streams > most) {
            throw new IllegalArgumentException(
                    "--max-clients must be from 1 to " + most + "; for more, raise -Xmx in EVENFLOW_JAVA_OPTIONS");
        }
    }

    /** Returns why a request cannot be granted beside the flows that are running, if it cannot. */
    Optional<String> refusal(FlowSettings asked, boolean serverSends, List<Flow> running) {
        long left = rateLeft(running);
        if (serverSends && asked.congestionControl() == CongestionControl.NONE && !allowsNoControl) {
            return Optional.of("this server sends only with congestion control (it lacks --allow-no-cc)");
        } else if (isTooLong(asked)) {
            return Optional.of("this server allows tests of at most " + longest() + " (--max-duration)");
        } else if (running.size() >= streams) {
            return Optional.of("the server is busy: it takes " + streams + " streams at once (--max-clients)");
        } else if (bitsPerSecond > 0 && Math.max(1, asked.maxBitsPerSecond()) > left) {
            return Optional.of("the server has " + HumanFormat.rate((double) left) + " left of its "
                    + HumanFormat.rate((double) bitsPerSecond) + " (--max-rate); give each stream a -b that fits");
        }
        return Optional.empty();
    }

    private boolean isTooLong(FlowSettings asked) {
        if (duration.isZero()) {
            return false;
        }
        return asked.duration().isZero()
                ? asked.packetLimit() == 0 || asked.omit().compareTo(duration) >= 0
                : asked.omit().plus(asked.duration()).compareTo(duration) > 0;
    }

    /** Narrows a request that has no {@link #refusal}. */
    FlowSettings grant(FlowSettings asked, boolean serverSends, List<Flow> running) {
        FlowSettings granted = asked.withSocketBufferBytes(Math.min(asked.socketBufferBytes(), MAX_SOCKET_BUFFER));
        if (bitsPerSecond > 0 && asked.maxBitsPerSecond() == 0) {
            granted = granted.withMaxBitsPerSecond(rateLeft(running));
        }
        if (!duration.isZero() && asked.duration().isZero()) {
            granted = granted.withDuration(duration.minus(asked.omit()));
        }
        TfrcSettings standard = TfrcSettings.defaults();
        TfrcSettings tfrc = asked.tfrc();
        if (serverSends) {
            // Only the options that the specifications define: any other parameter could make the server unfair.
            return granted.withMaxBurstPackets(Math.min(asked.maxBurstPackets(), MAX_BURST))
                    .withTfrc(standard.withFasterRestart(tfrc.fasterRestart())
                            .withHistoryDiscounting(tfrc.historyDiscounting()));
        }
        boolean chatty = tfrc.minFeedbackInterval().compareTo(standard.minFeedbackInterval()) < 0;
        return chatty ? granted.withTfrc(tfrc.withMinFeedbackInterval(standard.minFeedbackInterval())) : granted;
    }

    /** Returns why an open flow must be ended, if its client has not kept to what was granted. */
    Optional<String> breach(Flow flow, long nowNs) {
        long elapsedNs = nowNs - flow.openedNs();
        if (!duration.isZero() && elapsedNs - GRACE_NS > duration.toNanos()) {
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

    /**
     * Says so if a flow that has closed in order lasted up to the limit, of which another stack's client knows nothing.
     */
    Optional<String> cutOff(Flow flow, long nowNs) {
        return duration.isZero() || flow.peerStats().isPresent() || nowNs - flow.openedNs() < duration.toNanos()
                ? Optional.empty()
                : Optional.of("closed the flow from "
                        + HumanFormat.address(flow.socket().remoteAddress()) + " at the limit of " + longest()
                        + " (--max-duration)");
    }

    private static int hostLimit(String name) {
        try (Stream<String> lines = Files.lines(Path.of("/proc/sys/net/core", name))) {
            return Integer.parseInt(lines.findFirst().orElse("0"));
        } catch (IOException e) {
            return 0;
        }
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
