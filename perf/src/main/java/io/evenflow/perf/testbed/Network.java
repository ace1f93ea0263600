package io.evenflow.perf.testbed;

/** The path between the sender and the receiver: loopback, or what bin/netlab builds from some options. */
public record Network(String receiverAddress, String netlabOptions) {
    public static final Network LOOPBACK = new Network("127.0.0.1", "");

    /** Two namespaces, joined by a veth pair with its offloads turned off. */
    public static final Network VETH = netlab("--direct --no-offload");

    /** Returns the path from netlab's host a to its host b. */
    public static Network netlab(String options) {
        return new Network("10.77.2.2", options);
    }

    /** Later options override earlier ones. */
    public Network with(String options) {
        return new Network(receiverAddress, netlabOptions + " " + options);
    }

    public boolean isLoopback() {
        return equals(LOOPBACK);
    }

    /** Returns the name of the interface, which is the same at both ends. */
    public String device() {
        return isLoopback() ? "lo" : "eth0";
    }
}
