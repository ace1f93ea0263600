package io.evenflow.tools.tester.iperf3;

import io.evenflow.Flow;
import io.evenflow.flow.FlowSettings;
import io.evenflow.tfrc.core.plan.TestLimits;
import io.evenflow.tools.result.text.HumanFormat;
import io.evenflow.tools.tester.common.AdmissionPolicy;
import io.evenflow.tools.tester.common.Direction;
import io.evenflow.tools.tester.iperf3.control.ControlState;
import io.evenflow.tools.tester.iperf3.control.ServerError;
import io.evenflow.tools.tester.iperf3.control.TestFailure;
import io.evenflow.tools.tester.iperf3.control.TestTerms;
import io.evenflow.tools.tester.iperf3.output.TestIdentity;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;

/** Applies a server's limits to its tests together, and gives their streams numbers that no other running test has. */
final class IperfAdmission {
    /** What a test holds until it is released. */
    record Grant(FlowSettings settings, List<Integer> sockets, double bitsPerSecond) {}

    private final AdmissionPolicy policy;
    private final List<Integer> cpus;
    private final boolean oneOff;
    private final List<Grant> running = new ArrayList<>();
    private long testsBegun;

    IperfAdmission(AdmissionPolicy policy, List<Integer> cpus, boolean oneOff) {
        this.policy = policy;
        this.cpus = cpus;
        this.oneOff = oneOff;
    }

    /** Counts a test whose client has sent its terms, and returns its number. */
    synchronized long begin() throws TestFailure {
        if (oneOff && testsBegun > 0) {
            throw new TestFailure(ControlState.ACCESS_DENIED, "this server takes only one test (-1)");
        }
        return ++testsBegun;
    }

    synchronized long testsBegun() {
        return testsBegun;
    }

    synchronized boolean isIdle() {
        return running.isEmpty();
    }

    synchronized Grant admit(TestTerms terms, FlowSettings asked) throws TestFailure {
        Set<Integer> taken =
                running.stream().flatMap(grant -> grant.sockets().stream()).collect(Collectors.toSet());
        long rate = asked.maxBitsPerSecond();
        // A burst leaves at once, so it counts as the traffic of a second.
        double burstBits =
                terms.direction() == Direction.FORWARD ? 0 : 8.0 * Math.max(1, terms.burst()) * terms.length();
        double wanted = rate == 0 ? 0 : Math.max((double) rate, burstBits) * terms.allStreams();
        long limit = policy.bitsPerSecond();
        if (policy.isTooLong(TestLimits.withPacketLimit(asked, terms.packets()))) {
            throw new TestFailure(ServerError.MAX_DURATION, "the test is longer than --server-max-duration allows");
        } else if (limit > 0 && (wanted == 0 || wanted > (double) limit)) {
            throw new TestFailure(
                    ServerError.TOTAL_RATE,
                    "the test asks for " + (wanted == 0 ? "an unlimited rate" : HumanFormat.rate(wanted))
                            + ", and --server-bitrate-limit is " + HumanFormat.rate((double) limit));
        } else if (limit > 0
                && wanted + running.stream().mapToDouble(Grant::bitsPerSecond).sum() > (double) limit) {
            throw new TestFailure(ControlState.ACCESS_DENIED, "other tests leave too little of --server-bitrate-limit");
        } else if (taken.size() + terms.allStreams() > policy.streams()) {
            throw new TestFailure(
                    ControlState.ACCESS_DENIED,
                    "the server takes " + policy.streams() + " streams at once (--max-clients)");
        } else if (terms.serverCpu() != null && !cpus.equals(List.of(terms.serverCpu()))) {
            throw new TestFailure(
                    ServerError.AFFINITY,
                    "the client asked for CPU " + terms.serverCpu() + ", which only this server's own -A can choose");
        }
        FlowSettings granted = asked.withSocketBufferBytes(
                policy.grant(asked, false, List.of()).socketBufferBytes());
        Grant grant = new Grant(
                granted,
                TestIdentity.socketNumbers()
                        .filter(each -> !taken.contains(each))
                        .limit(terms.allStreams())
                        .boxed()
                        .toList(),
                wanted);
        running.add(grant);
        return grant;
    }

    synchronized void release(Grant grant) {
        running.remove(grant);
    }

    /** Throws if a running test has passed the limit on duration, or its client sends faster than it said. */
    void check(List<Flow> flows, long roundTripNs) throws TestFailure {
        for (Flow flow : flows) {
            Optional<String> violation = policy.violation(flow, roundTripNs, System.nanoTime());
            if (violation.isPresent()) {
                boolean expired = !policy.duration().isZero()
                        && System.nanoTime() - flow.openedNs()
                                > policy.duration().toNanos();
                throw new TestFailure(expired ? ServerError.EXPIRED : ServerError.TOTAL_RATE, violation.get());
            }
        }
    }
}
