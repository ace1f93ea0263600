package io.evenflow.tools.sim;

import io.evenflow.flow.CongestionControl;
import io.evenflow.flow.FlowSettings;
import io.evenflow.tfrc.wire.ProtocolEntry;
import java.util.Comparator;
import java.util.List;

/**
 * All that decides a run.
 *
 * @param wire the protocol of the unicast flows
 * @param flow the settings of every TFRC flow. Its ECN setting holds for TCP too.
 * @param timeNs how long to measure for, after the omitted period
 * @param intervalNs the step of each flow's series, or 0 for none
 */
public record Scenario(
        String name,
        long seed,
        PathSettings path,
        ProtocolEntry wire,
        FlowSettings flow,
        SourceSettings source,
        Population population,
        List<Change> changes,
        long omitNs,
        long timeNs,
        long intervalNs) {
    private static final int MIN_TCP_LENGTH = 1400;

    /** Refuses a run that would measure nothing, or never get past an instant. */
    public Scenario {
        flow = wire.check(flow);
        changes =
                changes.stream().sorted(Comparator.comparingLong(Change::atNs)).toList();
        Check.that(timeNs > 0, "-t must be more than 0");
        Check.time("-t", timeNs);
        Check.time("-O", omitNs);
        Check.that(
                flow.congestionControl() != CongestionControl.NONE || flow.maxBitsPerSecond() > 0,
                "--cc none needs a rate in -b");
        Check.that(
                population.audience().receivers() == 0
                        || flow.datagramLength() >= TfmccFlow.protocol().headerLength(),
                "-l must be at least " + TfmccFlow.protocol().headerLength() + " with --receivers, to hold the header");
        Check.that(
                population.audience().receivers() > 0
                        || changes.stream()
                                .map(Change::key)
                                .noneMatch(key -> key == Change.Key.EXTRA_RTT || key == Change.Key.EXTRA_LOSS),
                "extra-rtt and extra-loss in --at need --receivers");
    }

    long endNs() {
        return omitNs + timeNs;
    }

    /** The omitted period and the measured one each begin an interval. */
    int intervals() {
        return intervalNs == 0 ? 0 : (int) (Math.ceilDiv(omitNs, intervalNs) + Math.ceilDiv(timeNs, intervalNs));
    }

    int tcpLength() {
        return Math.max(MIN_TCP_LENGTH, flow.datagramLength());
    }
}
