package io.evenflow.tools.tester.iperf3;

import io.evenflow.EngineSettings;
import io.evenflow.FlowAddress;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.Protocol;
import io.evenflow.tools.address.AddressFamily;
import io.evenflow.tools.address.AddressResolver;
import io.evenflow.tools.tester.common.TestFlows;
import io.evenflow.tools.tester.iperf3.control.ControlTimers;
import io.evenflow.tools.tester.iperf3.control.TestTerms;
import java.time.Duration;

/**
 * What a client and a server both choose for their own end.
 *
 * @param flow gives the offloads that may be used
 * @param bind the local host, or empty for any
 * @param interval the time between reports, or zero for one report of the whole test
 * @param receiveTimeout how long a running test may go without a packet
 */
public record IperfSettings(
        EngineSettings engine,
        FlowSettings flow,
        String bind,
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

    /** Returns whether IP will fragment a test's datagrams, given the control connection's segment size or 0. */
    static boolean needsFragments(TestTerms terms, int segmentSize) {
        return segmentSize > 0 && terms.length() > segmentSize + UDP_ADVANTAGE;
    }

    /** Returns the settings of a test's streams. GSO cannot send datagrams that need fragments. */
    FlowSettings flowFor(TestTerms terms, int segmentSize) {
        return TestFlows.withIntervals(terms.applyTo(flow), interval)
                .withGso(flow.gso() && !needsFragments(terms, segmentSize));
    }
}
