package io.evenflow.perf;

import static io.evenflow.perf.Target.atLeast;
import static io.evenflow.perf.Target.atMost;
import static io.evenflow.perf.lab.Metric.BURST;
import static io.evenflow.perf.lab.Metric.COLLECTIONS;
import static io.evenflow.perf.lab.Metric.GAP_MEDIAN;
import static io.evenflow.perf.lab.Metric.GAP_P90;
import static io.evenflow.perf.lab.Metric.LOSS;
import static io.evenflow.perf.lab.Metric.PACKET_RATE;
import static io.evenflow.perf.lab.Metric.RATE;
import static io.evenflow.perf.lab.Metric.RATE_ERROR;
import static io.evenflow.perf.lab.Metric.RECEIVER_MEMORY;
import static io.evenflow.perf.lab.Metric.RTT;
import static io.evenflow.perf.lab.Metric.SENDER_MEMORY;
import static io.evenflow.perf.lab.Network.LOOPBACK;
import static io.evenflow.perf.lab.Network.VETH;

import io.evenflow.perf.api.ManySenders;
import io.evenflow.perf.api.OfferLatency;
import io.evenflow.perf.api.OfferRate;
import io.evenflow.perf.lab.Load;
import io.evenflow.perf.lab.Metric;
import io.evenflow.perf.lab.Network;
import io.evenflow.perf.peer.Peers;
import java.util.List;
import java.util.stream.Stream;

/** Everything that the benchmark measures. */
final class Scenarios {
    private static final int LENGTH = 1400;
    private static final long MEGA = 1_000_000;
    private static final long GIGA = 1_000_000_000;
    /** So slow that Evenflow's receiver answers each packet at once, as a ping-pong's does. */
    private static final long PINGS_PER_SECOND = 500;

    private static final long OFFERS_PER_SECOND = 2_000;

    private static final Entrant EVENFLOW = new Entrant("evenflow", (peers, _) -> peers.evenflow());
    private static final Entrant SPINNING = new Entrant("evenflow", (peers, _) -> peers.evenflow(1, "--spin"));
    private static final Entrant DCCP = new Entrant("evenflow", (peers, _) -> peers.evenflow(1, "--wire", "dccp"));
    private static final Entrant NATIVE = new Entrant("native-wire", (peers, _) -> peers.evenflow());
    private static final Entrant LONG_RUN = new Entrant("evenflow", (peers, _) -> peers.evenflow(10));
    private static final Entrant SHORT_RUN = new Entrant("short-run", (peers, _) -> peers.evenflow(1));
    private static final Entrant LOOP = new Entrant("loop", (peers, _) -> peers.loop());
    private static final Entrant XDP = new Entrant("evenflow", (peers, _) -> peers.evenflowThrough("af_xdp"));
    private static final Entrant URING = new Entrant("io_uring", (peers, _) -> peers.evenflowThrough("io_uring"));
    private static final Entrant XDP_LOOP = new Entrant("loop", (peers, _) -> peers.xdpLoop());
    private static final Entrant SYSTEM_IPERF3 = new Entrant("iperf3", Peers::systemIperf3);
    private static final Entrant OTHER_IPERF3 = new Entrant("iperf3", Peers::otherIperf3);
    private static final Entrant IPERF3 = new Entrant("iperf3", Peers::newestIperf3);
    private static final Entrant BEST_IPERF3 = new Entrant("iperf3", Peers::everyIperf3);
    private static final Entrant AERON = new Entrant("aeron", (peers, _) -> peers.aeron());
    private static final Entrant SOCKPERF = new Entrant("sockperf", (peers, _) -> peers.sockperf());

    static final List<Scenario> FAIRNESS = List.of(fairness("one-each", 1), fairness("four-each", 4));

    static final List<Scenario> SPEED = List.of(
            new Scenario(
                    "offload",
                    "No cap, GSO and GRO",
                    new Load(LOOPBACK, 0, LENGTH, true),
                    List.of(RATE, LOSS),
                    List.of(EVENFLOW, LOOP, IPERF3),
                    List.of(atLeast(RATE, 1.25, IPERF3), atLeast(RATE, 0.85, LOOP), atMost(LOSS, 1))),
            new Scenario(
                    "no-offload",
                    "No cap, no offload",
                    new Load(LOOPBACK, 0, LENGTH, false),
                    List.of(RATE, LOSS),
                    List.of(EVENFLOW, LOOP, SYSTEM_IPERF3, OTHER_IPERF3, AERON),
                    List.of(atLeast(RATE, 3, IPERF3), atLeast(RATE, 3, AERON), atLeast(RATE, 0.85, LOOP))),
            new Scenario(
                    "small",
                    "No cap, 64-byte payloads, GSO and GRO",
                    new Load(LOOPBACK, 0, 64, true),
                    List.of(PACKET_RATE, LOSS),
                    List.of(EVENFLOW, LOOP, IPERF3),
                    List.of(atLeast(PACKET_RATE, 0.5, LOOP))),
            new Scenario(
                    "dccp",
                    "No cap, DCCP's CCID 3 in UDP",
                    new Load(LOOPBACK, 0, LENGTH, true),
                    List.of(RATE, LOSS, COLLECTIONS),
                    List.of(DCCP, NATIVE),
                    List.of(atLeast(RATE, 5))),
            spacing("spacing-100m", "Spacing at 100 Mbit/s", LOOPBACK, 100 * MEGA),
            spacing("spacing-1g", "Spacing at 1 Gbit/s", LOOPBACK, GIGA),
            new Scenario(
                    "spacing-10g",
                    "Spacing at 10 Gbit/s",
                    new Load(LOOPBACK, 10 * GIGA, LENGTH, true),
                    List.of(BURST, RATE),
                    List.of(EVENFLOW, LOOP, IPERF3),
                    List.of(atMost(BURST, 20))),
            rate("rate-100m", "A cap of 100 Mbit/s", 100 * MEGA),
            rate("rate-1g", "A cap of 1 Gbit/s", GIGA),
            rate("rate-10g", "A cap of 10 Gbit/s", 10 * GIGA),
            new Scenario(
                    "rtt",
                    "RTT at light load",
                    new Load(LOOPBACK, PINGS_PER_SECOND * LENGTH * 8, LENGTH, true),
                    List.of(RTT),
                    List.of(SPINNING, SOCKPERF),
                    List.of(atMost(RTT, 1.2, SOCKPERF))),
            new Scenario(
                    "long",
                    "A run ten times as long",
                    new Load(LOOPBACK, 0, LENGTH, true),
                    List.of(RATE, SENDER_MEMORY, RECEIVER_MEMORY, COLLECTIONS),
                    List.of(LONG_RUN, SHORT_RUN),
                    List.of(
                            atLeast(RATE, 0.95, SHORT_RUN), atMost(SENDER_MEMORY, 1.05, SHORT_RUN),
                            atMost(RECEIVER_MEMORY, 1.05, SHORT_RUN), atMost(COLLECTIONS, 0))),
            new Scenario(
                    "veth",
                    "No cap, on veth",
                    new Load(VETH, 0, LENGTH, true),
                    List.of(RATE, LOSS),
                    List.of(EVENFLOW, LOOP, IPERF3),
                    List.of(atLeast(RATE, 0.85, LOOP))),
            spacing("veth-spacing-1g", "Spacing at 1 Gbit/s, on veth", VETH, GIGA),
            xdp("xdp", "AF_XDP on veth, no offload", LENGTH, RATE),
            xdp("xdp-small", "AF_XDP on veth, 64-byte payloads, no offload", 64, PACKET_RATE),
            new Scenario(
                    "offer-10g",
                    "A cap of 10 Gbit/s, offered from another thread",
                    new Load(LOOPBACK, 10 * GIGA, LENGTH, true),
                    List.of(RATE, LOSS, Metric.PRODUCER_ALLOCATION, Metric.PACER_ALLOCATION),
                    List.of(embedded("evenflow", OfferRate.class, 1)),
                    List.of(
                            atLeast(RATE, 9.95),
                            atMost(Metric.PRODUCER_ALLOCATION, 0.01),
                            atMost(Metric.PACER_ALLOCATION, 0.01))),
            new Scenario(
                    "offer-latency",
                    "From offer to the kernel",
                    new Load(LOOPBACK, OFFERS_PER_SECOND * LENGTH * 8, LENGTH, true),
                    List.of(Metric.OFFER_DELAY, Metric.SEND_DELAY, Metric.ADDED_DELAY),
                    List.of(embedded("evenflow", OfferLatency.class, 1)),
                    List.of(atMost(Metric.ADDED_DELAY, 2))),
            flows("flows", "Many flows of 1 Mbit/s on one thread", 0),
            flows("flows-thinned", "The same, with less feedback", 100));

    private Scenarios() {}

    private static Scenario flows(String name, String title, int feedbackMs) {
        Entrant few = new Entrant("100-flows", (peers, _) -> peers.embedded(ManySenders.class, 100, feedbackMs));
        Entrant many = new Entrant("evenflow", (peers, _) -> peers.embedded(ManySenders.class, 1000, feedbackMs));
        return new Scenario(
                name,
                title,
                new Load(LOOPBACK, MEGA, LENGTH, true),
                List.of(
                        Metric.WORST_RATE_ERROR,
                        Metric.WORK_PER_PACKET,
                        Metric.SENDER_HEAP,
                        Metric.SENDER_DIRECT,
                        Metric.SENDER_RESIDENT,
                        Metric.RECEIVER_HEAP,
                        Metric.RECEIVER_DIRECT,
                        Metric.RECEIVER_RESIDENT),
                List.of(many, few),
                List.of(atMost(Metric.WORST_RATE_ERROR, 1), atMost(Metric.WORK_PER_PACKET, 2, few)));
    }

    private static Entrant embedded(String peer, Class<?> program, int flows) {
        return new Entrant(peer, (peers, _) -> peers.embedded(program, flows, 0));
    }

    private static Scenario spacing(String name, String title, Network network, long bitsPerSecond) {
        return new Scenario(
                name,
                title,
                new Load(network, bitsPerSecond, LENGTH, true),
                List.of(GAP_P90, GAP_MEDIAN, BURST, RATE),
                List.of(EVENFLOW, LOOP, BEST_IPERF3),
                List.of(atMost(GAP_MEDIAN, 3, LOOP), atMost(GAP_P90, 1.0 / 3, IPERF3), atMost(BURST, 4)));
    }

    private static Scenario xdp(String name, String title, int length, Metric rate) {
        return new Scenario(
                name,
                title,
                new Load(VETH, 0, length, false),
                List.of(rate, LOSS),
                List.of(XDP, URING, XDP_LOOP),
                List.of(atLeast(rate, 0.85, XDP_LOOP), atLeast(rate, 1, URING)));
    }

    private static Scenario fairness(String name, int flows) {
        return new Scenario(
                name,
                flows + " + " + flows + " flows beside the kernel's TCP",
                new Load(Network.BOTTLENECK, 0, LENGTH, true),
                List.of(Metric.OUR_RATE, Metric.TCP_RATE, Metric.SHARE, Metric.OUR_VARIATION, Metric.TCP_VARIATION),
                Stream.of("reno", "cubic")
                        .map(tcp -> new Entrant(tcp, (peers, _) -> peers.besideTcp(tcp, flows)))
                        .toList(),
                List.of(atLeast(Metric.SHARE, 0.5), atMost(Metric.SHARE, 2), atMost(Metric.RELATIVE_VARIATION, 1)));
    }

    private static Scenario rate(String name, String title, long bitsPerSecond) {
        return new Scenario(
                name,
                title + ", without the capture",
                new Load(LOOPBACK, bitsPerSecond, LENGTH, true),
                List.of(RATE_ERROR, LOSS),
                List.of(EVENFLOW),
                List.of(atMost(RATE_ERROR, 0.5)));
    }
}
