package io.evenflow.perf.testbed;

/** A quantity that a run can measure. */
public enum BenchMetric {
    RATE("Gbit/s", true),
    SENT_RATE("Gbit/s sent", true),
    PACKET_RATE("million packets/s", true),
    LOSS("loss, %", false),
    RATE_ERROR("rate error, %", false),
    GAP_MEDIAN("gap error median, µs", false),
    GAP_P90("gap error p90, µs", false),
    BURST("deepest burst, packets", false),
    RTT("RTT median, µs", false),
    LEAST_RTT("least RTT, µs", false),
    SENDER_MEMORY("sender's peak resident, MiB", false),
    RECEIVER_MEMORY("receiver's peak resident, MiB", false),
    RESIDENT("RSS, MiB", false),
    PROPORTIONAL("PSS, MiB", false),
    MEMORY_GROWTH("growth after the third viewer, MiB", false),
    COLLECTIONS("collections", false),
    PRODUCER_ALLOCATION("producer's allocation, bytes/packet", false),
    PACER_ALLOCATION("pacer's allocation, bytes/packet", false),
    ALLOCATION("all threads' allocation, bytes/packet", false),
    POLL_P999("poll p99.9, µs", false),
    POLL_MAX("poll max, µs", false),
    ARRIVAL_P999("poll that accepts a peer p99.9, µs", false),
    ARRIVAL_MAX("its max, µs", false),
    DEPARTURE_P999("poll that ends a peer p99.9, µs", false),
    DEPARTURE_MAX("its max, µs", false),
    STATISTICS_P999("statistics p99.9, µs", false),
    STATISTICS_MAX("their max, µs", false),
    OFFER_DELAY("offer to kernel median, µs", false),
    SEND_DELAY("bare send to kernel median, µs", false),
    ADDED_DELAY("offer less bare send, µs", false),
    WORST_RATE_ERROR("worst flow's rate error, %", false),
    WORK_PER_PACKET("work per packet, µs", false),
    SENDING_COST("sending, ns/packet", false),
    RECEIVING_COST("receiving, ns/packet", false),
    SENDER_RESIDENT("sender's resident, KiB/flow", false),
    RECEIVER_RESIDENT("receiver's resident, KiB/flow", false),
    OVERHEAD("time beyond the test's own, s", false),
    CORES("CPU, cores", false),
    OUR_RATE("Evenflow, Mbit/s", true),
    TCP_RATE("TCP, Mbit/s", true),
    SHARE("Evenflow's rate over TCP's", true),
    OUR_VARIATION("Evenflow's CoV", false),
    TCP_VARIATION("TCP's CoV", false),
    RELATIVE_VARIATION("Evenflow's CoV over TCP's", false),
    UNDELIVERED("not delivered in order, %", false),
    BYTES_SENT("bytes sent over the stream's", false),
    DELAY_MEDIAN("delay median, ms", false),
    DELAY_SPREAD("delay p1 to p99, ms", false),
    PATH_DROPS("dropped by the path, %", false),
    STREAM_SHARE("stream's part of an equal share", true),
    TCP_SHARE("slower TCP's part of an equal share", true),
    RECOVERY("time until whole again, s", false),
    PCR_JITTER_MEDIAN("PCR jitter median, µs", false),
    PCR_JITTER_P99("PCR jitter p99, µs", false),
    PCR_BYTE_JITTER_P99("p99 by the PCR's place in its datagram, µs", false),
    EXACT_PICTURES("pictures exact, %", true),
    DAMAGED_PICTURES("pictures damaged, %", false),
    AUDIO_LOST("audio lost, %", false);

    private final String label;
    private final boolean moreIsBetter;

    BenchMetric(String label, boolean moreIsBetter) {
        this.label = label;
        this.moreIsBetter = moreIsBetter;
    }

    /** Prints a value for {@code ToolOutput.figures}. */
    public void print(double value) {
        System.out.println(name() + " " + value);
    }

    public String label() {
        return label;
    }

    public boolean isBetter(double value, double other) {
        return moreIsBetter ? value > other : value < other;
    }
}
