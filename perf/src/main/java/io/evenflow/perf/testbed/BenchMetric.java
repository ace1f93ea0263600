package io.evenflow.perf.testbed;

/** A quantity that a run can measure. */
public enum BenchMetric {
    RATE("Gbit/s", true),
    PACKET_RATE("million packets/s", true),
    LOSS("loss, %", false),
    RATE_ERROR("rate error, %", false),
    GAP_MEDIAN("gap error median, µs", false),
    GAP_P90("gap error p90, µs", false),
    BURST("deepest burst, packets", false),
    RTT("RTT median, µs", false),
    SENDER_MEMORY("sender's peak resident, MiB", false),
    RECEIVER_MEMORY("receiver's peak resident, MiB", false),
    COLLECTIONS("collections", false),
    PRODUCER_ALLOCATION("producer's allocation, bytes/packet", false),
    PACER_ALLOCATION("pacer's allocation, bytes/packet", false),
    OFFER_DELAY("offer to kernel median, µs", false),
    SEND_DELAY("bare send to kernel median, µs", false),
    ADDED_DELAY("offer less bare send, µs", false),
    WORST_RATE_ERROR("worst flow's rate error, %", false),
    WORK_PER_PACKET("work per packet, µs", false),
    SENDER_HEAP("sender's heap, KiB/flow", false),
    SENDER_DIRECT("sender's direct, KiB/flow", false),
    SENDER_RESIDENT("sender's resident, KiB/flow", false),
    RECEIVER_HEAP("receiver's heap, KiB/flow", false),
    RECEIVER_DIRECT("receiver's direct, KiB/flow", false),
    RECEIVER_RESIDENT("receiver's resident, KiB/flow", false),
    OUR_RATE("Evenflow, Mbit/s", true),
    TCP_RATE("TCP, Mbit/s", true),
    SHARE("Evenflow's rate over TCP's", true),
    OUR_VARIATION("Evenflow's CoV", false),
    TCP_VARIATION("TCP's CoV", false),
    RELATIVE_VARIATION("Evenflow's CoV over TCP's", false);

    private final String label;
    private final boolean moreIsBetter;

    BenchMetric(String label, boolean moreIsBetter) {
        this.label = label;
        this.moreIsBetter = moreIsBetter;
    }

    public String label() {
        return label;
    }

    public boolean isBetter(double value, double other) {
        return moreIsBetter ? value > other : value < other;
    }
}
