package io.evenflow.perf;

import static io.evenflow.perf.TargetBound.atLeast;
import static io.evenflow.perf.TargetBound.atMost;
import static io.evenflow.perf.testbed.BenchMetric.BURST;
import static io.evenflow.perf.testbed.BenchMetric.COLLECTIONS;
import static io.evenflow.perf.testbed.BenchMetric.GAP_MEDIAN;
import static io.evenflow.perf.testbed.BenchMetric.GAP_P90;
import static io.evenflow.perf.testbed.BenchMetric.LOSS;
import static io.evenflow.perf.testbed.BenchMetric.PACKET_RATE;
import static io.evenflow.perf.testbed.BenchMetric.RATE;
import static io.evenflow.perf.testbed.BenchMetric.RATE_ERROR;
import static io.evenflow.perf.testbed.BenchMetric.RECEIVER_MEMORY;
import static io.evenflow.perf.testbed.BenchMetric.RTT;
import static io.evenflow.perf.testbed.BenchMetric.SENDER_MEMORY;
import static io.evenflow.perf.testbed.Network.LOOPBACK;
import static io.evenflow.perf.testbed.Network.VETH;

import io.evenflow.perf.api.ManySenders;
import io.evenflow.perf.api.OfferLatency;
import io.evenflow.perf.api.OfferRate;
import io.evenflow.perf.peer.ToolFactory;
import io.evenflow.perf.testbed.BenchMetric;
import io.evenflow.perf.testbed.Load;
import io.evenflow.perf.testbed.Network;
import java.util.List;
import java.util.stream.Stream;

/** Everything that the benchmark measures. */
final class BenchScenarios {
    private static final int LENGTH = 1400;
    private static final long MEGA = 1_000_000;
    private static final long GIGA = 1_000_000_000;
    /** At this rate Evenflow's receiver answers every packet at once, as sockperf's ping-pong server does. */
    private static final long PINGS_PER_SECOND = 500;

    private static final long OFFERS_PER_SECOND = 2_000;

    private static final ToolChoice EVENFLOW = new ToolChoice("evenflow", (tools, _) -> tools.evenflow());
    private static final ToolChoice SPINNING =
            new ToolChoice("evenflow", (tools, _) -> tools.restartedEvenflow(1, "--spin"));
    private static final ToolChoice DCCP =
            new ToolChoice("evenflow", (tools, _) -> tools.restartedEvenflow(1, "--wire", "dccp"));
    private static final ToolChoice NATIVE = new ToolChoice("native-wire", (tools, _) -> tools.evenflow());
    private static final ToolChoice BASELINE = new ToolChoice("baseline", (tools, _) -> tools.baseline());
    private static final ToolChoice LONG_RUN = new ToolChoice("evenflow", (tools, _) -> tools.restartedEvenflow(10));
    private static final ToolChoice SHORT_RUN = new ToolChoice("short-run", (tools, _) -> tools.restartedEvenflow(1));
    private static final ToolChoice LOOP = new ToolChoice("loop", (tools, _) -> tools.cLoop(false));
    private static final ToolChoice XDP = new ToolChoice("evenflow", (tools, _) -> tools.evenflow("--io", "af_xdp"));
    private static final ToolChoice URING =
            new ToolChoice("io_uring", (tools, _) -> tools.evenflow("--io", "io_uring"));
    private static final ToolChoice XDP_LOOP = new ToolChoice("loop", (tools, _) -> tools.cLoop(true));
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

    private static final ToolChoice SMALL_FILE = new ToolChoice("small-file", (tools, _) -> tools.fileRelays(2000));
    private static final ToolChoice TEST = new ToolChoice("test", (tools, _) -> tools.evenflow());
    private static final ToolChoice ENCRYPTED = new ToolChoice("evenflow", (tools, _) -> tools.encryptedEvenflow());
    private static final ToolChoice OPENSSL = new ToolChoice("openssl", (tools, _) -> tools.openSslSpeed());

    /** The targets against an earlier commit. Each applies to every scenario that has its metric as a column. */
    static final List<TargetBound> BASELINE_TARGETS = List.of(
            atLeast(RATE, 0.97, BASELINE),
            atLeast(PACKET_RATE, 0.97, BASELINE),
            atMost(GAP_MEDIAN, 1, BASELINE),
            atMost(GAP_P90, 1, BASELINE),
            atMost(BURST, 1, BASELINE));

    static final List<BenchScenario> FAIRNESS = List.of(fairness("one-each", 1), fairness("four-each", 4));

    static final List<BenchScenario> SPEED = List.of(
            new BenchScenario(
                    "offload",
                    "No cap, GSO and GRO",
                    new Load(LOOPBACK, 0, LENGTH, true),
                    List.of(RATE, LOSS),
                    List.of(EVENFLOW, BASELINE, LOOP, IPERF3),
                    List.of(atLeast(RATE, 1.25, IPERF3), atLeast(RATE, 0.85, LOOP), atMost(LOSS, 0.1))),
            new BenchScenario(
                    "no-offload",
                    "No cap, no offload",
                    new Load(LOOPBACK, 0, LENGTH, false),
                    List.of(RATE, LOSS),
                    List.of(EVENFLOW, BASELINE, LOOP, SYSTEM_IPERF3, OTHER_IPERF3, AERON),
                    List.of(atLeast(RATE, 3, IPERF3), atLeast(RATE, 3, AERON), atLeast(RATE, 0.9, LOOP))),
            new BenchScenario(
                    "small",
                    "No cap, 64-byte payloads, GSO and GRO",
                    new Load(LOOPBACK, 0, 64, true),
                    List.of(PACKET_RATE, LOSS),
                    List.of(EVENFLOW, BASELINE, LOOP, IPERF3),
                    List.of(atLeast(PACKET_RATE, 0.7, LOOP))),
            new BenchScenario(
                    "dccp",
                    "No cap, DCCP's CCID 3 in UDP",
                    new Load(LOOPBACK, 0, LENGTH, true),
                    List.of(RATE, LOSS, COLLECTIONS),
                    List.of(DCCP, NATIVE),
                    List.of(atLeast(RATE, 5))),
            new BenchScenario(
                    "encrypt",
                    "No cap, encrypted",
                    new Load(LOOPBACK, 0, LENGTH, true),
                    List.of(RATE),
                    List.of(ENCRYPTED, OPENSSL),
                    List.of(atLeast(RATE, 0.6, OPENSSL))),
            spacing("spacing-100m", "Spacing at 100 Mbit/s", LOOPBACK, 100 * MEGA),
            spacing("spacing-1g", "Spacing at 1 Gbit/s", LOOPBACK, GIGA),
            new BenchScenario(
                    "spacing-10g",
                    "Spacing at 10 Gbit/s",
                    new Load(LOOPBACK, 10 * GIGA, LENGTH, true),
                    List.of(BURST, RATE),
                    List.of(EVENFLOW, BASELINE, LOOP, IPERF3),
                    List.of(atMost(BURST, 20))),
            new BenchScenario(
                    "iperf3-spacing",
                    "To an iperf3 server at 1 Gbit/s",
                    new Load(LOOPBACK, GIGA, LENGTH, true),
                    List.of(BURST, GAP_P90, RATE, LOSS),
                    List.of(new ToolChoice("evenflow", GSO_TO_IPERF3.candidates()), IPERF3),
                    List.of(atMost(BURST, 4))),
            new BenchScenario(
                    "iperf3-rate",
                    "To an iperf3 server with no cap, no offload",
                    new Load(LOOPBACK, 0, LENGTH, false),
                    List.of(BenchMetric.SENT_RATE, RATE, LOSS),
                    List.of(TO_IPERF3, GSO_TO_IPERF3, IPERF3, LOOP),
                    List.of(atLeast(BenchMetric.SENT_RATE, 2, IPERF3))),
            rate("rate-100m", "A cap of 100 Mbit/s", 100 * MEGA),
            rate("rate-1g", "A cap of 1 Gbit/s", GIGA),
            rate("rate-10g", "A cap of 10 Gbit/s", 10 * GIGA),
            new BenchScenario(
                    "rtt",
                    "RTT at light load",
                    new Load(LOOPBACK, PINGS_PER_SECOND * LENGTH * 8, LENGTH, true),
                    List.of(RTT),
                    List.of(SPINNING, SOCKPERF),
                    List.of(atMost(RTT, 1.1, SOCKPERF))),
            new BenchScenario(
                    "long",
                    "A run ten times as long",
                    new Load(LOOPBACK, 0, LENGTH, true),
                    List.of(RATE, SENDER_MEMORY, RECEIVER_MEMORY, COLLECTIONS),
                    List.of(LONG_RUN, SHORT_RUN),
                    List.of(
                            atLeast(RATE, 0.95, SHORT_RUN), atMost(SENDER_MEMORY, 1.05, SHORT_RUN),
                            atMost(RECEIVER_MEMORY, 1.05, SHORT_RUN), atMost(COLLECTIONS, 0))),
            new BenchScenario(
                    "veth",
                    "No cap, on veth",
                    new Load(VETH, 0, LENGTH, true),
                    List.of(RATE, LOSS),
                    List.of(EVENFLOW, BASELINE, LOOP, IPERF3),
                    List.of(atLeast(RATE, 0.85, LOOP))),
            spacing("veth-spacing-1g", "Spacing at 1 Gbit/s, on veth", VETH, GIGA),
            controlled(
                    "bottleneck",
                    "No cap, through a link of 100 Mbit/s",
                    Network.FAST_BOTTLENECK,
                    List.of(atLeast(BenchMetric.OUR_RATE, 90), atMost(LOSS, 2))),
            // Both are within a fifth of what RFC 5348 §3.1 gives, which is 2.52 and 6.29 Mbit/s.
            controlled(
                    "lossy",
                    "No cap, 1% loss, RTT 50 ms",
                    Network.EVEN_LOSS,
                    List.of(
                            atLeast(BenchMetric.OUR_RATE, 2.02),
                            atMost(BenchMetric.OUR_RATE, 3.02),
                            atMost(RTT, 55_000))),
            controlled(
                    "marked",
                    "No cap, 1% ECN marks, RTT 20 ms",
                    Network.EVEN_MARKS,
                    List.of(atLeast(BenchMetric.OUR_RATE, 5.03), atMost(BenchMetric.OUR_RATE, 7.55)),
                    "--ecn"),
            xdp("xdp", "AF_XDP on veth, no offload", LENGTH, RATE),
            xdp("xdp-small", "AF_XDP on veth, 64-byte payloads, no offload", 64, PACKET_RATE),
            new BenchScenario(
                    "offer-10g",
                    "A cap of 10 Gbit/s, offered from another thread",
                    new Load(LOOPBACK, 10 * GIGA, LENGTH, true),
                    List.of(RATE, LOSS, BenchMetric.PRODUCER_ALLOCATION, BenchMetric.PACER_ALLOCATION),
                    List.of(embedded("evenflow", OfferRate.class, 1, 0)),
                    List.of(
                            atLeast(RATE, 9.95),
                            atMost(BenchMetric.PRODUCER_ALLOCATION, 0.01),
                            atMost(BenchMetric.PACER_ALLOCATION, 0.01))),
            new BenchScenario(
                    "offer-latency",
                    "From offer to the kernel",
                    new Load(LOOPBACK, OFFERS_PER_SECOND * LENGTH * 8, LENGTH, true),
                    List.of(BenchMetric.OFFER_DELAY, BenchMetric.SEND_DELAY, BenchMetric.ADDED_DELAY),
                    List.of(embedded("evenflow", OfferLatency.class, 1, 0)),
                    List.of(atMost(BenchMetric.ADDED_DELAY, 1.5))),
            startUp("start-10m", "A test of one second at 10 Mbit/s", 10 * MEGA),
            startUp("start-10g", "A test of one second at 10 Gbit/s", 10 * GIGA),
            flows("flows", "1,000 flows of 1 Mbit/s on one thread", 1000, 0, atMost(BenchMetric.WORK_PER_PACKET, 4)),
            flows(
                    "flows-10k",
                    "10,000 flows of 100 kbit/s on one thread",
                    10_000,
                    6,
                    atMost(BenchMetric.SENDER_RESIDENT, 32),
                    atMost(BenchMetric.RECEIVER_RESIDENT, 32)),
            new BenchScenario(
                    "relay",
                    "Two relays that carry a 6 Mbit/s camera",
                    new Load(LOOPBACK, 6 * MEGA, LENGTH, true),
                    List.of(BenchMetric.CORES, LOSS),
                    List.of(RELAYS, SRT),
                    List.of(atMost(BenchMetric.CORES, 1, SRT))),
            new BenchScenario(
                    "file",
                    "Two relays that copy a file",
                    new Load(LOOPBACK, 0, LENGTH, true),
                    List.of(RATE, SENDER_MEMORY, RECEIVER_MEMORY),
                    List.of(new ToolChoice("evenflow", (tools, _) -> tools.fileRelays(20_000)), SMALL_FILE, TEST),
                    List.of(
                            atLeast(RATE, 5),
                            atMost(SENDER_MEMORY, 1.05, SMALL_FILE),
                            atMost(RECEIVER_MEMORY, 1.05, SMALL_FILE))),
            new BenchScenario(
                    "file-wan",
                    "The same over 50 Mbit/s, at an RTT of 40 ms",
                    new Load(Network.WIDE_AREA, 0, LENGTH, true),
                    List.of(BenchMetric.OUR_RATE),
                    List.of(new ToolChoice("evenflow", (tools, _) -> tools.fileRelays(300))),
                    List.of(atLeast(BenchMetric.OUR_RATE, 0.85 * 50))),
            new BenchScenario(
                    "srt-cpu",
                    "The same over SRT",
                    new Load(LOOPBACK, 6 * MEGA, LENGTH, true),
                    List.of(BenchMetric.CORES, LOSS),
                    List.of(
                            new ToolChoice("evenflow", (tools, _) -> tools.evenflowRelays("srt")),
                            new ToolChoice("unpaced", (tools, _) -> tools.evenflowRelays("srt", "--cc", "none")),
                            SRT),
                    List.of(atMost(BenchMetric.CORES, 1, SRT))),
            new BenchScenario(
                    "srt-rate",
                    "The highest loss-free rate through two SRT relays",
                    new Load(LOOPBACK, 0, LENGTH, true),
                    List.of(RATE),
                    List.of(
                            new ToolChoice("evenflow", (tools, _) -> tools.lossFreeRate(true)),
                            new ToolChoice("by-udp", (tools, _) -> tools.lossFreeRate(false)),
                            new ToolChoice("srt", (tools, _) -> tools.libsrtLossFreeRate())),
                    List.of(atLeast(RATE, 2, SRT))));

    private BenchScenarios() {}

    private static BenchScenario flows(String name, String title, int flows, int queuedPayloads, TargetBound... more) {
        return new BenchScenario(
                name,
                title,
                new Load(LOOPBACK, GIGA / flows, LENGTH, true),
                List.of(
                        BenchMetric.WORST_RATE_ERROR,
                        BenchMetric.WORK_PER_PACKET,
                        BenchMetric.SENDER_HEAP,
                        BenchMetric.SENDER_DIRECT,
                        BenchMetric.SENDER_RESIDENT,
                        BenchMetric.RECEIVER_HEAP,
                        BenchMetric.RECEIVER_DIRECT,
                        BenchMetric.RECEIVER_RESIDENT),
                List.of(embedded("evenflow", ManySenders.class, flows, queuedPayloads)),
                Stream.concat(Stream.of(atMost(BenchMetric.WORST_RATE_ERROR, 1)), Stream.of(more))
                        .toList());
    }

    private static BenchScenario startUp(String name, String title, long bitsPerSecond) {
        ToolChoice ours = new ToolChoice("evenflow", (tools, _) -> ToolFactory.timed(tools.evenflow()));
        ToolChoice earlier = new ToolChoice("baseline", (tools, _) -> ToolFactory.timed(tools.baseline()));
        return new BenchScenario(
                name,
                title,
                new Load(LOOPBACK, bitsPerSecond, LENGTH, true),
                List.of(BenchMetric.OVERHEAD, RATE_ERROR),
                List.of(ours, earlier),
                List.of(atMost(RATE_ERROR, 5)));
    }

    private static ToolChoice embedded(String peer, Class<?> program, int flows, int queuedPayloads) {
        return new ToolChoice(peer, (tools, _) -> tools.embedded(program, flows, queuedPayloads));
    }

    private static BenchScenario spacing(String name, String title, Network network, long bitsPerSecond) {
        return new BenchScenario(
                name,
                title,
                new Load(network, bitsPerSecond, LENGTH, true),
                List.of(GAP_P90, GAP_MEDIAN, BURST, RATE),
                List.of(EVENFLOW, BASELINE, LOOP, BEST_IPERF3),
                List.of(
                        atMost(
                                GAP_MEDIAN,
                                3,
                                LOOP), // At 100 Mbit/s the C loop itself is no better than iperf3 in the tail.
                        bitsPerSecond < GIGA ? atMost(GAP_P90, 1.1, LOOP) : atMost(GAP_P90, 1.0 / 3, IPERF3),
                        atMost(BURST, 4)));
    }

    private static BenchScenario controlled(
            String name, String title, Network network, List<TargetBound> targets, String... flags) {
        return new BenchScenario(
                name,
                title,
                new Load(network, 0, LENGTH, true),
                List.of(BenchMetric.OUR_RATE, LOSS, RTT),
                List.of(new ToolChoice("evenflow", (tools, _) -> tools.settledEvenflow(flags))),
                targets);
    }

    private static BenchScenario xdp(String name, String title, int length, BenchMetric rate) {
        return new BenchScenario(
                name,
                title,
                new Load(VETH, 0, length, false),
                List.of(rate, LOSS),
                List.of(XDP, URING, XDP_LOOP),
                List.of(atLeast(rate, 0.85, XDP_LOOP), atLeast(rate, 1, URING)));
    }

    private static BenchScenario fairness(String name, int flows) {
        return new BenchScenario(
                name,
                flows + " + " + flows + " flows beside the kernel's TCP",
                new Load(Network.BOTTLENECK, 0, LENGTH, true),
                List.of(
                        BenchMetric.OUR_RATE,
                        BenchMetric.TCP_RATE,
                        BenchMetric.SHARE,
                        BenchMetric.OUR_VARIATION,
                        BenchMetric.TCP_VARIATION),
                Stream.of("reno", "cubic")
                        .map(tcp -> new ToolChoice(tcp, (tools, _) -> tools.tcpFairness(tcp, flows)))
                        .toList(),
                List.of(
                        atLeast(BenchMetric.SHARE, 0.5),
                        atMost(BenchMetric.SHARE, 2),
                        atMost(BenchMetric.RELATIVE_VARIATION, 1)));
    }

    private static BenchScenario rate(String name, String title, long bitsPerSecond) {
        return new BenchScenario(
                name,
                title + ", without the capture",
                new Load(LOOPBACK, bitsPerSecond, LENGTH, true),
                List.of(RATE_ERROR, LOSS),
                List.of(EVENFLOW),
                List.of(atMost(RATE_ERROR, 0.5)));
    }
}
