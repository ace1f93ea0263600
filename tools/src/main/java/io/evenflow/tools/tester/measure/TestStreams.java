package io.evenflow.tools.tester.measure;

import io.evenflow.Flow;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.stream.IntStream;

/** The flows of one test, in the order in which they were added. They go one way, or both. */
public final class TestStreams {
    private final TestRole first;
    private final List<Flow> flows = new ArrayList<>();
    private final BitSet sending = new BitSet();

    /** Starts with flows that all have one role. */
    public TestStreams(TestRole role, List<Flow> flows) {
        first = role;
        flows.forEach(flow -> add(flow, role.sends()));
    }

    /** Adds a flow, on which this end sends or receives. */
    public void add(Flow flow, boolean sends) {
        sending.set(flows.size(), sends);
        flows.add(flow);
    }

    /** Returns every flow. The list grows as more are added. */
    public List<Flow> all() {
        return flows;
    }

    /** Returns whether this end sends on a flow. */
    public boolean sends(int index) {
        return sending.get(index);
    }

    /** Returns whether the data goes both ways. */
    public boolean isBidirectional() {
        return !sending.isEmpty() && sending.cardinality() < flows.size();
    }

    /** Returns this end's role. In a test of both directions it is that in the client's data. */
    public TestRole role() {
        return isBidirectional() ? new TestRole(first.wire(), first.isClient(), first.isClient()) : first;
    }

    /** Returns the flows on which this end sends, or those on which it receives. */
    public List<Flow> where(boolean sends) {
        return select(flows, sends);
    }

    /** Returns the test's statistics, given those of the first so many flows. */
    public TestStats stats(TestStats.Period period, List<TestStats.StreamEnds> ends) {
        TestRole role = role();
        TestRole opposite = new TestRole(role.wire(), role.isClient(), !role.sends());
        return new TestStats(
                role,
                period,
                select(ends, role.sends()),
                flows.getFirst().limitingReceiver().orElse(null),
                isBidirectional() ? new TestStats(opposite, period, select(ends, opposite.sends()), null) : null);
    }

    private <T> List<T> select(List<T> perFlow, boolean sends) {
        return IntStream.range(0, perFlow.size())
                .filter(i -> sends(i) == sends)
                .mapToObj(perFlow::get)
                .toList();
    }
}
