package io.evenflow.tools.tester.common;

import io.evenflow.Engine;
import io.evenflow.Flow;
import io.evenflow.FlowAddress;
import io.evenflow.FlowRequest;
import io.evenflow.PayloadSource;
import io.evenflow.engine.pattern.Filler;
import io.evenflow.flow.FlowSettings;
import io.evenflow.tfrc.core.plan.TestLimits;
import io.evenflow.tfrc.core.settings.TestPlan;
import java.math.BigInteger;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/** Opens the flows of a test, whose payloads mean nothing: a sender sends filler, and a receiver discards it. */
public final class TestFlows {
    private static final Duration MIN_INTERVAL = Duration.ofMillis(100);
    private static final Duration MAX_INTERVAL = Duration.ofHours(1);

    private static final int MAX_PORT = 65_535;

    private TestFlows() {}

    public static Flow open(Engine engine, FlowAddress address, FlowSettings settings, boolean sends) {
        return open(engine, address, settings, sends ? sourceFor(settings) : null);
    }

    /** Opens a sender, or without a source a receiver. */
    public static Flow open(Engine engine, FlowAddress address, FlowSettings settings, @Nullable PayloadSource source) {
        return source == null
                ? engine.openReceiver(address, settings, Filler.SINK)
                : engine.openSender(address, settings, source);
    }

    /** Accepts a test on the client's own terms. */
    public static Flow accept(FlowRequest request) {
        return accept(request, request.settings());
    }

    public static Flow accept(FlowRequest request, FlowSettings granted) {
        return accept(request, granted, request.peerSends() ? null : sourceFor(granted));
    }

    /** Accepts a flow as its sender, or without a source as its receiver. */
    public static Flow accept(FlowRequest request, FlowSettings granted, @Nullable PayloadSource source) {
        return source == null ? request.receive(granted, Filler.SINK) : request.send(granted, source);
    }

    /** Returns settings that cut a test into intervals of a length. With zero, the intervals are not shown. */
    public static FlowSettings withIntervals(FlowSettings settings, Duration interval) {
        FlowSettings test = TestLimits.with(settings, TestPlan.Feature.INTERVALS, true);
        return interval.isZero() || interval.compareTo(MAX_INTERVAL) > 0 ? test : test.withReportInterval(interval);
    }

    /** Does the same for a server, with intervals that make up both its own rows and its client's, if that can be. */
    public static FlowSettings withCommonIntervals(FlowSettings asked, Duration interval) {
        long commonNs = BigInteger.valueOf(asked.reportInterval().toNanos())
                .gcd(BigInteger.valueOf(interval.toNanos()))
                .longValue();
        // More reports would add to a trial's load.
        boolean keeps = commonNs < MIN_INTERVAL.toNanos() || TestLimits.has(asked, TestPlan.Feature.TRIAL);
        return withIntervals(asked, keeps ? Duration.ZERO : Duration.ofNanos(commonNs));
    }

    private static PayloadSource sourceFor(FlowSettings settings) {
        return TestLimits.has(settings, TestPlan.Feature.IMIX) ? new ImixSource() : Filler.SOURCE;
    }

    /** Returns one stream's part of a test's packets, which is at least one unless there is no limit. */
    public static long share(long packets, int streams, int index) {
        return packets == 0 ? 0 : Math.max(1, packets / streams + (index < packets % streams ? 1 : 0));
    }

    /** Throws {@link IllegalArgumentException} unless so many streams can have consecutive ports from the first. */
    public static void checkPorts(int firstPort, int streams) {
        if (firstPort + streams - 1 > MAX_PORT) {
            throw new IllegalArgumentException(
                    "--cport " + firstPort + " leaves no room for the ports of " + streams + " streams");
        }
    }

    /**
     * Returns the address for a stream, whose local port follows those of the streams before it unless the first is 0.
     */
    public static FlowAddress fromPort(FlowAddress server, int firstPort, int index) {
        return firstPort == 0 ? server : server.withOption("localport", Integer.toString(firstPort + index));
    }
}
