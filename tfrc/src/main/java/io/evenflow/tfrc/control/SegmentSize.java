package io.evenflow.tfrc.control;

/** The mean segment size s over the last four loss intervals (RFC 5348 §4.1), from running totals. */
final class SegmentSize {
    private static final int INTERVALS = 4;

    // The totals as each interval began.
    private final long[] startPackets = new long[INTERVALS];
    private final long[] startBytes = new long[INTERVALS];
    private int oldest;
    private long packets;
    private long bytes;
    private double meanBytes;

    SegmentSize(int initialBytes) {
        meanBytes = initialBytes;
    }

    void onSent(long totalPackets, long totalBytes) {
        packets = totalPackets;
        bytes = totalBytes;
        long recentPackets = packets - startPackets[oldest];
        if (recentPackets > 0) {
            double mean = (double) (bytes - startBytes[oldest]) / recentPackets;
            meanBytes = Math.clamp(mean, 1, Integer.MAX_VALUE);
        }
    }

    void onLossEvent() {
        startPackets[oldest] = packets;
        startBytes[oldest] = bytes;
        oldest = (oldest + 1) % INTERVALS;
    }

    long totalPackets() {
        return packets;
    }

    double meanBytes() {
        return meanBytes;
    }
}
