package io.evenflow.perf;

import static io.evenflow.perf.TargetBound.atLeast;
import static io.evenflow.perf.TargetBound.atMost;
import static io.evenflow.perf.testbed.BenchMetric.BURST;
import static io.evenflow.perf.testbed.BenchMetric.COLLECTIONS;
import static io.evenflow.perf.testbed.BenchMetric.GAP_MEDIAN;
import static io.evenflow.perf.testbed.BenchMetric.GAP_P90;
import static io.evenflow.perf.testbed.BenchMetric.LOSS;
import static io.evenflow.perf.testbed.BenchMetric.OUR_RATE;
import static io.evenflow.perf.testbed.BenchMetric.PACKET_RATE;
import static io.evenflow.perf.testbed.BenchMetric.RATE;
import static io.evenflow.perf.testbed.BenchMetric.RATE_ERROR;
import static io.evenflow.perf.testbed.BenchMetric.RECEIVER_MEMORY;
import static io.evenflow.perf.testbed.BenchMetric.RTT;
import static io.evenflow.perf.testbed.BenchMetric.SENDER_MEMORY;
import static io.evenflow.perf.testbed.BenchMetric.SHARE;
import static io.evenflow.perf.testbed.Network.LOOPBACK;
import static io.evenflow.perf.testbed.Network.VETH;

import io.evenflow.perf.api.ManySenders;
import io.evenflow.perf.api.OfferLatency;
import io.evenflow.perf.api.OfferRate;
import io.evenflow.perf.api.RingCost;
import io.evenflow.perf.peer.CLoop;
import io.evenflow.perf.peer.EmbeddedTool;
import io.evenflow.perf.peer.ExampleGatewayTool;
import io.evenflow.perf.peer.FileRelayTool;
import io.evenflow.perf.peer.LossFreeRate;
import io.evenflow.perf.peer.OpenSslSpeed;
import io.evenflow.perf.peer.StartUpTool;
import io.evenflow.perf.peer.TcpFairnessTool;
import io.evenflow.perf.peer.ToolFactory;
import io.evenflow.perf.testbed.BenchMetric;
import io.evenflow.perf.testbed.Load;
import io.evenflow.perf.testbed.Network;
import io.evenflow.perf.testbed.TrafficTool;
import java.util.List;

/** Everything that the benchmark measures. */
final class BenchScenarios {
    private static final int LENGTH = 1400;
    private static final long MEGA = 1_000_000;
    private static final long GIGA = 1_000_000_000;
    /** At this rate Evenflow's receiver answers every packet at once, as sockperf's ping-pong server does. */
    private static final long PINGS_PER_SECOND = 500;

    private static final long OFFERS_PER_SECOND = 2_000;

    /** The time that 10GbE takes for a frame of 64 bytes, with its preamble and gap. */
    private static final double LINE_RATE_NS = 67;

    private static final Load UNCAPPED = loopback(0);
    private static final Load NO_OFFLOAD = new Load(LOOPBACK, 0, LENGTH, false);

    /** A wide-area link with a round trip's worth of queue. */
    private static final Load WIDE_AREA = uncappedOver("--rate 50mbit --rtt 40ms --queue 40ms");

    private static final ToolChoice EVENFLOW = new ToolChoice("evenflow", (tools, _) -> tools.evenflow());
    private static final ToolChoice SPINNING =
            new ToolChoice("evenflow", (tools, _) -> tools.restartedEvenflow(1, "--spin"));
    private static final ToolChoice DCCP =
            new ToolChoice("evenflow", (tools, _) -> tools.restartedEvenflow(1, "--wire", "dccp"));
    private static final ToolChoice BASELINE = new ToolChoice("baseline", (tools, _) -> tools.baseline());
    private static final ToolChoice LONG_RUN = new ToolChoice("evenflow", (tools, _) -> tools.restartedEvenflow(10));
    private static final ToolChoice SHORT_RUN = new ToolChoice("short-run", (tools, _) -> tools.restartedEvenflow(1));
    private static final ToolChoice LOOP = ToolChoice.of("loop", new CLoop(false));
    private static final ToolChoice XDP =
            new ToolChoice("evenflow", (tools, _) -> tools.restartedEvenflow(1, "--io", "af_xdp"));
    private static final ToolChoice URING =
            new ToolChoice("io_uring", (tools, _) -> tools.evenflow("--io", "io_uring"));
    private static final ToolChoice XDP_LOOP = ToolChoice.of("loop", new CLoop(true));
    private static final ToolChoice SYSTEM_IPERF3 = new ToolChoice("iperf3", ToolFactory::systemIperf3);
    private static final ToolChoice OTHER_IPERF3 = new ToolChoice("iperf3", ToolFactory::otherIperf3);
    private static final ToolChoice IPERF3 = new ToolChoice("iperf3", ToolFactory::newestIperf3);
    private static final ToolChoice BEST_IPERF3 = new ToolChoice("iperf3", ToolFactory::everyIperf3);
    private static final ToolChoice TO_IPERF3 =
            new ToolChoice("evenflow", (tools, _) -> tools.evenflowToIperf3("--no-gso"));
    private static final ToolChoice GSO_TO_IPERF3 = new ToolChoice("gso", (tools, _) -> tools.evenflowToIperf3());
    private static final ToolChoice AERON = new ToolChoice("aeron", (tools, _) -> tools.aeron());
    private static final ToolChoice SOCKPERF = new ToolChoice("sockperf", (tools, _) -> tools.sockperf());

    private static final ToolChoice RELAYS = new ToolChoice("evenflow", (tools, _) -> tools.evenflowRelays("tfrc"));
    private static final ToolChoice SRT = new ToolChoice("srt", (tools, _) -> tools.srtRelays());

    private static final ToolChoice SMALL_FILE = ToolChoice.of("small-file", new FileRelayTool(2000));
    private static final ToolChoice ENCRYPTED = new ToolChoice("evenflow", (tools, _) -> tools.encryptedEvenflow());
    private static final ToolChoice OPENSSL = ToolChoice.of("openssl", new OpenSslSpeed());

    /** The targets against an earlier commit. Each applies to every scenario that has its metric as a column. */
    static final List<TargetBound> BASELINE_TARGETS = List.of(
            atLeast(RATE, 0.97, BASELINE),
            atLeast(PACKET_RATE, 0.97, BASELINE),
            atMost(GAP_MEDIAN, 1, BASELINE),
            atMost(GAP_P90, 1, BASELINE),
            atMost(BURST, 1, BASELINE));

    static final List<BenchScenario> FAIRNESS = List.of(fairness("one-each", 1), fairness("four-each", 4));

    static final List<BenchScenario> SPEED = List.of(
            BenchScenario.of("offload", "No cap, GSO and GRO", UNCAPPED)
                    .columns(RATE, LOSS)
                    .rows(EVENFLOW, BASELINE, LOOP, IPERF3)
                    .expect(atLeast(RATE, 1.15, IPERF3), atLeast(RATE, 0.9, LOOP), atMost(LOSS, 0.05)),
            BenchScenario.of("no-offload", "No cap, no offload", NO_OFFLOAD)
                    .columns(RATE, LOSS)
                    .rows(EVENFLOW, BASELINE, LOOP, SYSTEM_IPERF3, OTHER_IPERF3, AERON)
                    .expect(atLeast(RATE, 1, AERON), atLeast(RATE, 0.95, LOOP)),
            BenchScenario.of("small", "No cap, 64-byte payloads, GSO and GRO", new Load(LOOPBACK, 0, 64, true))
                    .columns(PACKET_RATE, LOSS)
                    .rows(EVENFLOW, BASELINE, LOOP, IPERF3)
                    .expect(atLeast(PACKET_RATE, 0.9, LOOP)),
            BenchScenario.of("dccp", "No cap, DCCP's CCID 3 in UDP", UNCAPPED)
                    .columns(RATE, LOSS, COLLECTIONS)
                    .rows(DCCP)
                    .expect(atLeast(RATE, 5)),
            BenchScenario.of("encrypt", "No cap, encrypted", UNCAPPED)
                    .columns(RATE)
                    .rows(ENCRYPTED, OPENSSL)
                    .expect(atLeast(RATE, 0.6, OPENSSL)),
            spacing("spacing-100m", "Spacing at 100 Mbit/s", LOOPBACK, 100 * MEGA),
            spacing("spacing-1g", "Spacing at 1 Gbit/s", LOOPBACK, GIGA),
            BenchScenario.of("spacing-10g", "Spacing at 10 Gbit/s", loopback(10 * GIGA))
                    .columns(BURST, RATE)
                    .rows(EVENFLOW, BASELINE, LOOP, IPERF3)
                    .expect(atMost(BURST, 20)),
            BenchScenario.of("iperf3-spacing", "To an iperf3 server at 1 Gbit/s", loopback(GIGA))
                    .columns(BURST, GAP_P90, RATE, LOSS)
                    .rows(new ToolChoice("evenflow", GSO_TO_IPERF3.candidates()), IPERF3)
                    .expect(atMost(BURST, 4)),
            BenchScenario.of("iperf3-rate", "To an iperf3 server with no cap, no offload", NO_OFFLOAD)
                    .columns(BenchMetric.SENT_RATE, RATE, LOSS)
                    .rows(TO_IPERF3, GSO_TO_IPERF3, IPERF3),
            rate("rate-100m", "A cap of 100 Mbit/s", 100 * MEGA),
            rate("rate-1g", "A cap of 1 Gbit/s", GIGA),
            rate("rate-10g", "A cap of 10 Gbit/s", 10 * GIGA),
            BenchScenario.of("rtt", "RTT at light load", loopback(PINGS_PER_SECOND * LENGTH * 8))
                    .columns(RTT)
                    .rows(SPINNING, SOCKPERF)
                    .expect(atMost(RTT, 1.05, SOCKPERF)),
            BenchScenario.of("ping", "Ping's RTT", loopback(PINGS_PER_SECOND * LENGTH * 8))
                    .columns(BenchMetric.LEAST_RTT, RTT)
                    .rows(new ToolChoice("evenflow", (tools, _) -> tools.ping()), SOCKPERF)
                    .expect(atMost(BenchMetric.LEAST_RTT, 1.1, SOCKPERF)),
            BenchScenario.of("long", "A run ten times as long", UNCAPPED)
                    .columns(RATE, SENDER_MEMORY, RECEIVER_MEMORY, COLLECTIONS)
                    .rows(LONG_RUN, SHORT_RUN)
                    .expect(atLeast(RATE, 0.95, SHORT_RUN), atMost(SENDER_MEMORY, 1.05, SHORT_RUN))
                    .expect(atMost(RECEIVER_MEMORY, 1.05, SHORT_RUN), atMost(COLLECTIONS, 0)),
            BenchScenario.of("veth", "No cap, on veth", new Load(VETH, 0, LENGTH, true))
                    .columns(RATE, LOSS)
                    .rows(EVENFLOW, BASELINE, LOOP, IPERF3)
                    .expect(atLeast(RATE, 0.85, LOOP)),
            spacing("veth-spacing-1g", "Spacing at 1 Gbit/s, on veth", VETH, GIGA),
            controlled("bottleneck", "No cap, through a link of 100 Mbit/s", "--rate 100mbit")
                    .expect(atLeast(OUR_RATE, 90), atMost(LOSS, 2)),
            // Both are within a fifth of what RFC 5348 §3.1 gives, which is 2.52 and 6.29 Mbit/s.
            controlled("lossy", "No cap, 1% loss, RTT 50 ms", "--rtt 50ms --loss-every 100")
                    .expect(atLeast(OUR_RATE, 2.02), atMost(OUR_RATE, 3.02), atMost(RTT, 55_000)),
            controlled("marked", "No cap, 1% ECN marks, RTT 20 ms", "--rtt 20ms --mark-every 100", "--ecn")
                    .expect(atLeast(OUR_RATE, 5.03), atMost(OUR_RATE, 7.55)),
            xdp("xdp", "AF_XDP at both ends of veth, no offload", LENGTH, RATE),
            xdp("xdp-small", "The same with 64-byte payloads", 64, PACKET_RATE),
            rings("rings", "AF_XDP against rings in memory, 64-byte payloads", true)
                    .expect(
                            atMost(BenchMetric.SENDING_COST, LINE_RATE_NS),
                            atMost(BenchMetric.RECEIVING_COST, LINE_RATE_NS)),
            rings("rings-no-gro", "The same with each packet timed by itself", false),
            BenchScenario.of("offer-10g", "A cap of 10 Gbit/s, offered from another thread", loopback(10 * GIGA))
                    .columns(RATE, LOSS, BenchMetric.PRODUCER_ALLOCATION, BenchMetric.PACER_ALLOCATION)
                    .rows(ours(new EmbeddedTool(OfferRate.class, 1, 0)))
                    .expect(atLeast(RATE, 9.95), atMost(BenchMetric.PRODUCER_ALLOCATION, 0.01))
                    .expect(atMost(BenchMetric.PACER_ALLOCATION, 0.01)),
            BenchScenario.of("offer-latency", "From offer to the kernel", loopback(OFFERS_PER_SECOND * LENGTH * 8))
                    .columns(BenchMetric.OFFER_DELAY, BenchMetric.SEND_DELAY, BenchMetric.ADDED_DELAY)
                    .rows(ours(new EmbeddedTool(OfferLatency.class, 1, 0)))
                    .expect(atMost(BenchMetric.ADDED_DELAY, 1.5)),
            exampleGateway("embedded", "The example gateway with 6 Mbit/s to three outputs", false)
                    .columns(BenchMetric.ALLOCATION, BenchMetric.POLL_P999, BenchMetric.POLL_MAX)
                    .expect(atMost(BenchMetric.ALLOCATION, 0.1)),
            exampleGateway("embedded-churn", "The same while peers come, go and fall silent", true)
                    .columns(
                            BenchMetric.POLL_P999,
                            BenchMetric.POLL_MAX,
                            BenchMetric.ARRIVAL_P999,
                            BenchMetric.ARRIVAL_MAX,
                            BenchMetric.DEPARTURE_P999,
                            BenchMetric.DEPARTURE_MAX,
                            BenchMetric.STATISTICS_P999,
                            BenchMetric.STATISTICS_MAX)
                    .expect(atMost(BenchMetric.POLL_P999, 1000), atMost(BenchMetric.ARRIVAL_P999, 1000))
                    .expect(atMost(BenchMetric.DEPARTURE_P999, 1000), atMost(BenchMetric.STATISTICS_P999, 1000)),
            startUp("start-10m", "A test of one second at 10 Mbit/s", 10 * MEGA),
            startUp("start-10g", "A test of one second at 10 Gbit/s", 10 * GIGA),
            flows("flows", "1,000 flows of 1 Mbit/s on one thread", 1000, 0)
                    .expect(atMost(BenchMetric.WORK_PER_PACKET, 4)),
            flows("flows-10k", "10,000 flows of 100 kbit/s on one thread", 10_000, 6)
                    .expect(atMost(BenchMetric.SENDER_RESIDENT, 32), atMost(BenchMetric.RECEIVER_RESIDENT, 32)),
            relayCpu("relay", "Two relays that carry a 6 Mbit/s camera", 1).rows(RELAYS, SRT),
            BenchScenario.of("file", "Two relays that copy a file", UNCAPPED)
                    .columns(RATE, SENDER_MEMORY, RECEIVER_MEMORY)
                    .rows(ours(new FileRelayTool(20_000)), SMALL_FILE)
                    .expect(atLeast(RATE, 5))
                    .expect(atMost(SENDER_MEMORY, 1.05, SMALL_FILE), atMost(RECEIVER_MEMORY, 1.05, SMALL_FILE)),
            BenchScenario.of("file-wan", "The same over 50 Mbit/s, at an RTT of 40 ms", WIDE_AREA)
                    .columns(OUR_RATE)
                    .rows(ours(new FileRelayTool(300)))
                    .expect(atLeast(OUR_RATE, 0.85 * 50)),
            relayCpu("srt-cpu", "Two SRT relays that carry a 6 Mbit/s camera", 1.5)
                    .rows(
                            new ToolChoice("evenflow", (tools, _) -> tools.evenflowRelays("srt")),
                            new ToolChoice("unpaced", (tools, _) -> tools.evenflowRelays("srt", "--cc", "none")),
                            SRT),
            BenchScenario.of("srt-rate", "The highest loss-free rate through two SRT relays", UNCAPPED)
                    .columns(RATE)
                    .rows(
                            ours(new LossFreeRate(true, true)),
                            ToolChoice.of("by-udp", new LossFreeRate(true, false)),
                            // libsrt gets the better of pipes and UDP.
                            ToolChoice.of("srt", new LossFreeRate(false, true), new LossFreeRate(false, false)))
                    .expect(atLeast(RATE, 2, SRT)));

    private BenchScenarios() {}

    private static Load loopback(long bitsPerSecond) {
        return new Load(LOOPBACK, bitsPerSecond, LENGTH, true);
    }

    private static Load uncappedOver(String netlabOptions) {
        return new Load(Network.netlab(netlabOptions), 0, LENGTH, true);
    }

    private static BenchScenario exampleGateway(String name, String title, boolean churns) {
        return BenchScenario.of(name, title, loopback(6 * MEGA))
                .rows(
                        ours(new ExampleGatewayTool("srt", "?passphrase=correct-horse", churns)),
                        ToolChoice.of("evenflow-tfrc", new ExampleGatewayTool("tfrc", "", churns)));
    }

    private static ToolChoice ours(TrafficTool tool) {
        return ToolChoice.of("evenflow", tool);
    }

    private static BenchScenario flows(String name, String title, int flows, int queuedPayloads) {
        return BenchScenario.of(name, title, loopback(GIGA / flows))
                .columns(
                        BenchMetric.WORST_RATE_ERROR,
                        BenchMetric.WORK_PER_PACKET,
                        BenchMetric.SENDER_RESIDENT,
                        BenchMetric.RECEIVER_RESIDENT)
                .rows(ours(new EmbeddedTool(ManySenders.class, flows, queuedPayloads)))
                .expect(atMost(BenchMetric.WORST_RATE_ERROR, 1));
    }

    private static BenchScenario startUp(String name, String title, long bitsPerSecond) {
        ToolChoice ours = new ToolChoice("evenflow", (tools, _) -> StartUpTool.of(tools.evenflow()));
        ToolChoice earlier = new ToolChoice("baseline", (tools, _) -> StartUpTool.of(tools.baseline()));
        return BenchScenario.of(name, title, loopback(bitsPerSecond))
                .columns(BenchMetric.OVERHEAD, RATE_ERROR)
                .rows(ours, earlier)
                .expect(atMost(RATE_ERROR, 5));
    }

    private static BenchScenario relayCpu(String name, String title, double mostOfLibsrt) {
        return BenchScenario.of(name, title, loopback(6 * MEGA))
                .columns(BenchMetric.CORES, LOSS)
                .expect(atMost(BenchMetric.CORES, mostOfLibsrt, SRT));
    }

    private static BenchScenario spacing(String name, String title, Network network, long bitsPerSecond) {
        // At 100 Mbit/s the C loop itself is no better than iperf3 in the tail.
        TargetBound tail = bitsPerSecond < GIGA ? atMost(GAP_P90, 1.1, LOOP) : atMost(GAP_P90, 1.0 / 3, IPERF3);
        return BenchScenario.of(name, title, new Load(network, bitsPerSecond, LENGTH, true))
                .columns(GAP_P90, GAP_MEDIAN, BURST, RATE)
                .rows(EVENFLOW, BASELINE, LOOP, BEST_IPERF3)
                .expect(atMost(GAP_MEDIAN, 3, LOOP), tail, atMost(BURST, 4));
    }

    /** A path on which the controller sets the rate. */
    private static BenchScenario controlled(String name, String title, String netlabOptions, String... flags) {
        return BenchScenario.of(name, title, uncappedOver(netlabOptions))
                .columns(OUR_RATE, LOSS, RTT)
                .rows(new ToolChoice("evenflow", (tools, _) -> tools.settledEvenflow(flags)));
    }

    private static BenchScenario xdp(String name, String title, int length, BenchMetric rate) {
        return BenchScenario.of(name, title, new Load(VETH, 0, length, false))
                .columns(rate, LOSS)
                .rows(XDP, URING, XDP_LOOP)
                .expect(atLeast(rate, 0.9, XDP_LOOP), atLeast(rate, 1, URING));
    }

    private static BenchScenario rings(String name, String title, boolean gro) {
        return BenchScenario.of(name, title, new Load(LOOPBACK, 0, 64, gro))
                .columns(BenchMetric.SENDING_COST, BenchMetric.RECEIVING_COST, LOSS)
                .rows(ours(new EmbeddedTool(RingCost.class, 1, 0)));
    }

    private static BenchScenario fairness(String name, int flows) {
        // A slow link with delay, and a round trip's worth of drop-tail queue.
        Load load = uncappedOver("--rate 15mbit --rtt 50ms --queue 50ms");
        return BenchScenario.of(name, flows + " + " + flows + " flows beside the kernel's TCP", load)
                .columns(OUR_RATE, BenchMetric.TCP_RATE, SHARE, BenchMetric.OUR_VARIATION, BenchMetric.TCP_VARIATION)
                .rows(
                        ToolChoice.of("reno", new TcpFairnessTool("reno", flows)),
                        ToolChoice.of("cubic", new TcpFairnessTool("cubic", flows)))
                .expect(atLeast(SHARE, 0.5), atMost(SHARE, 2), atMost(BenchMetric.RELATIVE_VARIATION, 1));
    }

    private static BenchScenario rate(String name, String title, long bitsPerSecond) {
        return BenchScenario.of(name, title + ", without the capture", loopback(bitsPerSecond))
                .columns(RATE_ERROR, LOSS)
                .rows(EVENFLOW)
                .expect(atMost(RATE_ERROR, 0.5));
    }
}
