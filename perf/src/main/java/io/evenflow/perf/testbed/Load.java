package io.evenflow.perf.testbed;

import java.util.EnumMap;
import java.util.Map;

/**
 * The traffic that every tool in a scenario is asked for.
 *
 * @param bitsPerSecond the cap, or 0 for none
 * @param length the UDP payload in bytes
 * @param offload whether the sockets may use GSO and GRO
 */
public record Load(Network network, long bitsPerSecond, int length, boolean offload) {
    public boolean isCapped() {
        return bitsPerSecond > 0;
    }

    public double gapNs() {
        return length * 8e9 / bitsPerSecond;
    }

    /** Returns the metrics that follow from what the receiver counted. */
    public Map<BenchMetric, Double> received(double receivedBitsPerSecond, double lostPercent) {
        Map<BenchMetric, Double> figures = new EnumMap<>(BenchMetric.class);
        figures.put(BenchMetric.RATE, receivedBitsPerSecond / 1e9);
        figures.put(BenchMetric.PACKET_RATE, receivedBitsPerSecond / 8e6 / length);
        figures.put(BenchMetric.LOSS, lostPercent);
        if (isCapped()) {
            figures.put(BenchMetric.RATE_ERROR, 100 * Math.abs(receivedBitsPerSecond / (double) bitsPerSecond - 1));
        }
        return figures;
    }
}
