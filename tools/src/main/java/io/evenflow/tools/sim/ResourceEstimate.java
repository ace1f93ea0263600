package io.evenflow.tools.sim;

import io.evenflow.flow.CongestionControl;
import io.evenflow.flow.FlowSettings;
import io.evenflow.sim.PathSettings;
import io.evenflow.sim.SimPacket;
import io.evenflow.tfrc.core.spi.Wire;
import io.evenflow.tools.sim.scenario.FlowMix;
import io.evenflow.tools.sim.scenario.GroupSettings;
import io.evenflow.tools.sim.scenario.RangeChecks;
import io.evenflow.tools.sim.scenario.Scenario;
import io.evenflow.tools.sim.scenario.ScheduledChange;
import io.evenflow.tools.sim.scenario.SourceSettings;
import java.util.Locale;
import java.util.SplittableRandom;

/** The most packets and heap that a scenario can need, estimated before it runs. */
final class ResourceEstimate {
    /** Of the command's 96 MiB, what the collector's old generation holds with room to spare. */
    private static final double MAX_HEAP_BYTES = 56 << 20;

    private static final double MAX_PACKETS = 1e9;
    /** The heap of a native flow, most of which is the histograms at its two ends. */
    private static final int TFRC_FLOW_BYTES = 300 << 10;

    private static final int TCP_FLOW_BYTES = 40 << 10;
    private static final int RECEIVER_BYTES = 4 << 10;
    private static final int MIN_TCP_WINDOW = 64;

    private final Scenario scenario;
    private final double maxLinkRate;
    private final double maxRttNs;

    ResourceEstimate(Scenario scenario) {
        this.scenario = scenario;
        PathSettings path = scenario.path();
        maxLinkRate = Math.max((double) path.bitsPerSecond(), highest(ScheduledChange.Key.RATE));
        maxRttNs = Math.max((double) path.rttNs(), highest(ScheduledChange.Key.RTT))
                + (double) (path.reorder() > 0 ? path.reorderDelayNs() : 0)
                + (double) (2 * path.jitterNs() + path.batchNs());
    }

    /** Returns TCP's receive window in packets, which is wide enough never to be the limit. */
    int tcpWindow() {
        return (int) Math.max(MIN_TCP_WINDOW, 4 * packetsOnPath(scenario.tcpLength()));
    }

    /**
     * Returns the multicast sender's cap. Twice the link's rate is all that slow start asks for (RFC 4654 §3.6), and it
     * bounds the run even if the receiver behind the link is never heard.
     */
    long multicastBitsPerSecond() {
        long cap = scenario.flow().maxBitsPerSecond();
        return (long) Math.min(2 * maxLinkRate, cap == 0 ? Double.POSITIVE_INFINITY : (double) cap);
    }

    /** Refuses a scenario that would take too long, or not fit the heap. */
    void check() {
        int length = scenario.flow().datagramLength();
        FlowMix flows = scenario.mix();
        GroupSettings group = flows.group();
        double deliveredRate = (double) group.receivers() * (double) multicastBitsPerSecond();
        double packets = PathSettings.packets(
                maxLinkRate + flows.paced() * offeredRate() + deliveredRate, (double) scenario.endNs(), length);
        RangeChecks.require(
                packets <= MAX_PACKETS,
                String.format(
                        Locale.ROOT,
                        "the run could take %.0f million packets, and the limit is %.0f million:"
                                + " lower the rates%s or -t",
                        packets / 1e6,
                        MAX_PACKETS / 1e6,
                        group.receivers() > 1 ? ", --receivers" : ""));
        // Packets sent without congestion control also wait in the jitter delay before the link.
        double held = packetsOnPath(length)
                + PathSettings.packets(flows.tfrc() * uncontrolledRate(), maxRttNs, length)
                + packetsInClusters(group, length);
        double tfrcBytes = TFRC_FLOW_BYTES
                + length
                + (double) Long.BYTES * scenario.source().queuePackets();
        Wire wire = PacedFlow.wire(scenario.wire(), new SplittableRandom(0), PacedFlow.SENDER, PacedFlow.RECEIVER);
        int headerLength = Math.max(
                PacedFlow.keptLength(scenario.wire(), scenario.flow()),
                group.flows() * Scenario.MULTICAST.headerLength());
        double bytes = held * SimPacket.heapBytes(headerLength)
                + flows.paced() * tfrcBytes
                + (double) flows.tfrc() * wire.extraHeapBytes()
                + (double) group.receivers() * RECEIVER_BYTES
                + (flows.tcp() + flows.web()) * (TCP_FLOW_BYTES + 2.0 * tcpWindow())
                + (double) flows.flows() * scenario.intervals() * SimFlow.INTERVAL_HEAP_BYTES;
        RangeChecks.require(
                bytes <= MAX_HEAP_BYTES,
                String.format(
                        Locale.ROOT,
                        "the run could need %.0f MiB (packets on the path: %.0f, flows: %d, intervals: %d),"
                                + " and the limit is %.0f MiB",
                        bytes / (1 << 20),
                        held,
                        flows.flows(),
                        scenario.intervals(),
                        MAX_HEAP_BYTES / (1 << 20)));
    }

    /** Each cluster of receivers holds its own copies, for half its round trip. */
    private double packetsInClusters(GroupSettings group, int length) {
        double oneWayNs = ((double) group.maxRttNs() + highest(ScheduledChange.Key.EXTRA_RTT)) / 2;
        return (group.flows() + group.roundTrips())
                * PathSettings.packets((double) multicastBitsPerSecond(), oneWayNs, length);
    }

    private double packetsOnPath(int length) {
        return PathSettings.packets(maxLinkRate, maxRttNs, length)
                + scenario.path().queuePackets();
    }

    /** Returns the highest rate that one flow offers, whether or not the link can carry it. */
    private double offeredRate() {
        SourceSettings source = scenario.source();
        double rate = Math.max(
                highest(ScheduledChange.Key.SOURCE),
                Math.max(unlessBulk((double) source.bitsPerSecond()), unlessBulk((double) source.offBitsPerSecond())));
        return rate + uncontrolledRate();
    }

    private double uncontrolledRate() {
        FlowSettings flow = scenario.flow();
        return flow.congestionControl() == CongestionControl.NONE ? (double) flow.maxBitsPerSecond() : 0;
    }

    private double highest(ScheduledChange.Key key) {
        return scenario.changes().stream()
                .filter(change -> change.key() == key)
                .mapToDouble(change -> unlessBulk(change.value()))
                .max()
                .orElse(0);
    }

    private static double unlessBulk(double rate) {
        return (long) rate == SourceSettings.BULK ? 0 : rate;
    }
}
