package io.evenflow.tools.tester.iperf3;

import io.evenflow.Engine;
import io.evenflow.Flow;
import io.evenflow.FlowAddress;
import io.evenflow.FlowRequest;
import io.evenflow.PayloadSource;
import io.evenflow.engine.tester.TesterAccess;
import io.evenflow.flow.FlowSettings;
import io.evenflow.tfrc.core.plan.TestLimits;
import io.evenflow.tools.tester.common.BlockSource;
import io.evenflow.tools.tester.common.TestFlows;
import io.evenflow.tools.tester.iperf3.control.TestTerms;
import io.evenflow.tools.tester.iperf3.output.TestIdentity;
import io.evenflow.tools.tester.measure.TestRole;
import io.evenflow.tools.tester.measure.TestStreams;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.BiFunction;
import org.jspecify.annotations.Nullable;

/** The flows of one test at one end. A server's are added on the pacing thread. */
final class IperfFlows implements AutoCloseable {
    /** iperf3 with --gsro sends up to this many datagrams at once, whatever its rate. */
    private static final int GSO_BURST = 128;

    private static final int SHORT_HEADER = 12;
    private static final int LONG_HEADER = 16;

    private final TestIdentity test;
    private final FlowSettings settings;
    private final List<Flow> flows = new CopyOnWriteArrayList<>();
    private final PayloadSource source;

    /** Those of a server's flows that send a count. */
    private final Map<Flow, CountedSource> counted = new ConcurrentHashMap<>();

    private boolean closed;

    /** Makes an empty set, whose flows will have these settings. */
    IperfFlows(TestIdentity test, FlowSettings settings) {
        this.test = test;
        this.settings = settings;
        TestTerms terms = test.terms();
        int header = terms.longCounters() ? LONG_HEADER : SHORT_HEADER;
        source = terms.repeatingPayload()
                ? BlockSource.digits(terms.length() - header, header)
                : BlockSource.random(terms.length() - header);
    }

    /** Opens the next stream, as a client. */
    Flow open(Engine engine, FlowAddress address) {
        return add((own, payloads) -> TestFlows.open(engine, address, own, payloads));
    }

    /** Accepts the next stream, as a server, unless the test has them all or the request is a copy. */
    synchronized void accept(FlowRequest request) {
        boolean copy =
                flows.stream().anyMatch(flow -> flow.socket().remoteAddress().equals(request.remoteAddress()));
        if (!closed && !isComplete() && !copy) {
            add((own, payloads) -> TestFlows.accept(request, own, payloads));
        }
    }

    private Flow add(BiFunction<FlowSettings, @Nullable PayloadSource, Flow> opener) {
        TestTerms terms = test.terms();
        int index = flows.size();
        long share = TestFlows.share(terms.packets(), terms.streams(), index % terms.streams());
        CountedSource count =
                !test.isClient() && test.sends(index) && share > 0 ? new CountedSource(source, share) : null;
        // A receiver's settings say what bursts to allow for, when it checks its sender's rate.
        int burst = test.sends(index) ? 0 : Math.max(terms.burst(), terms.gsro() ? GSO_BURST : 0);
        Flow flow = opener.apply(
                TestLimits.withPacketLimit(settings, test.isClient() ? share : 0)
                        .withMaxBurstPackets(burst),
                count == null && test.sends(index) ? source : count);
        if (count != null) {
            count.feed(flow);
            counted.put(flow, count);
        }
        flows.add(flow);
        if (isComplete()) {
            TesterAccess.control(flow).markLast();
        }
        TesterAccess.setIpHeader(flow, terms.tos(), terms.dontFragment());
        TesterAccess.control(flow).connect(terms.longCounters(), Math.max(1, terms.burst()));
        return flow;
    }

    List<Flow> all() {
        return flows;
    }

    boolean isComplete() {
        return flows.size() == test.sockets().size();
    }

    /** Starts the flows, and returns them once they are open. */
    TestStreams start() throws InterruptedException {
        flows.forEach(flow -> TesterAccess.control(flow).start());
        TestStreams streams =
                new TestStreams(new TestRole(IperfSettings.WIRE, test.isClient(), test.sends(0)), List.of());
        for (int i = 0; i < flows.size(); i++) {
            flows.get(i).awaitOpen();
            streams.add(flows.get(i), test.sends(i));
        }
        return streams;
    }

    /** Returns how long a flow has had nothing to send, at the end of its measured time. */
    long idleNs(Flow flow) {
        CountedSource count = counted.get(flow);
        return count == null ? 0 : count.idleNs();
    }

    /** Lets the flows send more than their count, if all have sent it and then waited for a time. */
    void extendAfter(long waitNs) {
        if (counted.values().stream().allMatch(count -> count.idleNs() > waitNs)) {
            counted.values().forEach(CountedSource::extend);
        }
    }

    /** Ends some flows together, and waits for that. */
    static void stop(List<Flow> some) {
        some.forEach(Flow::finish);
        some.forEach(Flow::close);
    }

    @Override
    public void close() {
        synchronized (this) {
            closed = true;
        }
        stop(flows);
    }
}
