package io.evenflow.perf.testbed;

import java.util.List;

/** The path between the sender and the receiver. */
public enum Network {
    LOOPBACK("127.0.0.1", "lo"),
    /** Two namespaces, joined by a veth pair with its offloads turned off. */
    VETH("10.77.2.2", "eth0", "--direct", "--no-offload"),
    /** A slow link with delay, and a round trip's worth of drop-tail queue. */
    BOTTLENECK("10.77.2.2", "eth0", "--rate", "15mbit", "--rtt", "50ms", "--queue", "50ms");

    private final String receiverAddress;
    private final String device;
    private final String netlabOptions;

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
