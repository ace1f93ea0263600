package io.evenflow.tools.sim.scenario;

import io.evenflow.flow.CongestionControl;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.Protocol.Ability;
import io.evenflow.sim.PathSettings;
import io.evenflow.tfrc.core.spi.ProtocolEntry;
import io.evenflow.tfrc.protocol.ProtocolRegistry;
import java.util.Comparator;
import java.util.List;

/**
 * All the settings of a simulation.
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
        FlowMix mix,
        List<ScheduledChange> changes,
        long omitNs,
        long timeNs,
        long intervalNs) {
    /** The protocol of the multicast flow. */
    public static final ProtocolEntry MULTICAST = ProtocolRegistry.all().stream()
            .filter(entry -> entry.has(Ability.MULTICAST))
            .findFirst()
            .orElseThrow();

    private static final int MIN_TCP_LENGTH = 1400;

    /** Refuses a run that would measure nothing, or whose virtual time could not advance. */
    public Scenario {
        flow = wire.check(flow);
        changes = changes.stream()
                .sorted(Comparator.comparingLong(ScheduledChange::atNs))
                .toList();
        RangeChecks.require(timeNs > 0, "-t must be more than 0");
        RangeChecks.time("-t", timeNs);
        RangeChecks.time("-O", omitNs);
        RangeChecks.require(
                flow.congestionControl() != CongestionControl.NONE || flow.maxBitsPerSecond() > 0,
                "--cc none needs a rate in -b");
        RangeChecks.require(
                mix.group().receivers() == 0 || flow.datagramLength() >= MULTICAST.headerLength(),
                "-l must be at least " + MULTICAST.headerLength() + " with --receivers, to hold the header");
        RangeChecks.require(
                mix.group().receivers() > 0
                        || changes.stream()
                                .map(ScheduledChange::key)
                                .noneMatch(key ->
                                        key == ScheduledChange.Key.EXTRA_RTT || key == ScheduledChange.Key.EXTRA_LOSS),
                "extra-rtt and extra-loss in --at need --receivers");
    }

    public long endNs() {
        return omitNs + timeNs;
    }

    /** The omitted period and the measured one each begin an interval. */
    public int intervals() {
        return intervalNs == 0 ? 0 : (int) (Math.ceilDiv(omitNs, intervalNs) + Math.ceilDiv(timeNs, intervalNs));
    }

    public int tcpLength() {
        return Math.max(MIN_TCP_LENGTH, flow.datagramLength());
    }
}
