package io.evenflow.tools.tester.iperf3;

import io.evenflow.EngineSettings;
import io.evenflow.FlowAddress;
import io.evenflow.engine.endpoint.DeviceChoice;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.Protocol;
import io.evenflow.linux.NetworkDevice;
import io.evenflow.tfrc.core.plan.TestLimits;
import io.evenflow.tools.address.AddressFamily;
import io.evenflow.tools.address.AddressResolver;
import io.evenflow.tools.tester.common.TestFlows;
import io.evenflow.tools.tester.iperf3.control.ControlTimers;
import io.evenflow.tools.tester.iperf3.control.TestTerms;
import java.net.InetAddress;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/**
 * What a client and a server both choose for their own end.
 *
 * @param flow gives the offloads that may be used
 * @param bind the local host, or empty for any. Like a server's host, it may end in %DEVICE.
 * @param device the only interface to use, or null for any
 * @param interval the time between reports, or zero for one report of the whole test
 * @param receiveTimeout how long a running test may go without a packet
 */
public record IperfSettings(
        EngineSettings engine,
        FlowSettings flow,
        String bind,
        @Nullable String device,
        int port,
        AddressFamily family,
        Duration interval,
        Duration receiveTimeout,
        ControlTimers timers) {
    /** The protocol of a test's streams. */
    static final Protocol WIRE = FlowAddress.parse("iperf3://").protocol();

    /** Makes the engine's addresses for it. */
    static final AddressResolver ADDRESSES = new AddressResolver(WIRE, null);

    /** A datagram may be this much longer than a TCP segment, as its header is shorter than TCP's with timestamps. */
    private static final int UDP_ADVANTAGE = 24;

    /** A stream's greeting is repeated after this long, or one and a half round trips. */
    private static final long MIN_GREETING_WAIT_NS = 1_000_000_000;

    /** Returns the local address that was chosen, or null. */
    @Nullable
    InetAddress localHost(@Nullable NetworkDevice only) throws InterruptedException {
        return DeviceChoice.withoutZone(bind).isEmpty() ? null : AddressResolver.lookUp(bind, family, only);
    }

    /** Returns whether IP will fragment datagrams of a length, given the control connection's segment size or 0. */
    public static boolean needsFragments(int length, int segmentSize) {
        return segmentSize > 0 && length > segmentSize + UDP_ADVANTAGE;
    }

    /** Returns the settings of a test's streams. GSO cannot send datagrams that need fragments. */
    FlowSettings flowFor(TestTerms terms, int segmentSize, long roundTripNs) {
        FlowSettings asked = terms.applyTo(flow);
        Duration greetingWait = Duration.ofNanos(Math.max(MIN_GREETING_WAIT_NS, 3 * roundTripNs / 2));
        return TestFlows.withIntervals(
                        TestLimits.with(asked, TestLimits.plan(asked).withAnswerWait(greetingWait)), interval)
                .withGso(flow.gso() && !needsFragments(terms.length(), segmentSize));
    }
}
