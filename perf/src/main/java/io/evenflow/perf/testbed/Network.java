package io.evenflow.perf.testbed;

import java.util.List;

/** The path between the sender and the receiver. */
public enum Network {
    LOOPBACK("127.0.0.1", "lo"),
    /** Two namespaces, joined by a veth pair with its offloads turned off. */
    VETH("10.77.2.2", "eth0", "--direct", "--no-offload"),
    /** A slow link with delay, and a round trip's worth of drop-tail queue. */
    BOTTLENECK("10.77.2.2", "eth0", "--rate", "15mbit", "--rtt", "50ms", "--queue", "50ms"),
    // Paths on which the controller sets the rate.
    FAST_BOTTLENECK("--rate 100mbit"),
    /** A wide-area link with a round trip's worth of queue. */
    WIDE_AREA("--rate 50mbit --rtt 40ms --queue 40ms"),
    EVEN_LOSS("--rtt 50ms --loss-every 100"),
    EVEN_MARKS("--rtt 20ms --mark-every 100"),
    // The paths of the media scenarios.
    CLEAN("--rate 50mbit --rtt 50ms --queue 50ms"),
    LOSS_TENTH(CLEAN, "--both-ways 0.001"),
    LOSS_1(CLEAN, "--both-ways 0.01"),
    LOSS_3(CLEAN, "--both-ways 0.03"),
    LOSS_5(CLEAN, "--both-ways 0.05"),
    BURSTS(CLEAN, "--both-ways 0.02 --burst 10 --jitter 10ms"),
    NARROW(CLEAN, "--rate 5mbit"),
    SHARED(CLEAN, "--rate 8mbit"),
    POLICED(CLEAN, "--police 4mbit"),
    SHALLOW(CLEAN, "--rate 4mbit --queue-packets 5"),
    LONG(CLEAN, "--rtt 90ms"),
    // Paths that the camera fits, and that look congested.
    NEAR_LOSS_1(LOSS_1, "--rtt 20ms"),
    NEAR_LOSS_2(CLEAN, "--rtt 20ms --both-ways 0.02"),
    JITTER(LOSS_1, "--rtt 100ms --jitter 30ms"),
    REORDERING(CLEAN, "--rtt 200ms --jitter 30ms --reorder"),
    LOSS_20(CLEAN, "--both-ways 0.2"),
    DEEP_QUEUE(CLEAN, "--rate 100mbit --queue-packets 1000"),
    LOOSELY_POLICED(LOSS_1, "--police 12mbit"),
    /** A bridge from a to b at 1 Mbit/s, and to c with no limit. */
    VIEWERS("10.77.1.3", "eth0", "--bridge", "1mbit,none");

    private final String receiverAddress;
    private final String device;
    private final String netlabOptions;

    Network(String netlabOptions) {
        this("10.77.2.2", "eth0", netlabOptions);
    }

    /** Later options override the base's. */
    Network(Network base, String more) {
        this(base.netlabOptions + " " + more);
    }

    Network(String receiverAddress, String device, String... netlabOptions) {
        this.receiverAddress = receiverAddress;
        this.device = device;
        this.netlabOptions = String.join(" ", netlabOptions);
    }

    public String receiverAddress() {
        return receiverAddress;
    }

    /** Returns the name of the interface, which is the same at both ends. */
    public String device() {
        return device;
    }

    List<String> netlabOptions() {
        return List.of(netlabOptions.split(" "));
    }
}
