package io.evenflow.tfrc.cc.tfrc;

/** The segment size s (RFC 5348 §4.1): the mean over the last four loss intervals, or else the largest. */
final class SegmentSize {
    private static final int INTERVALS = 4;

    // The totals as each interval began.
    private final long[] startPackets = new long[INTERVALS];
    private final long[] startBytes = new long[INTERVALS];
    private int oldest;
    private long packets;
    private long bytes;
    private final boolean averages;
    private double sizeBytes;

    SegmentSize(int largestBytes, boolean averages) {
        this.averages = averages;
        sizeBytes = largestBytes;
    }

    void onSent(long totalPackets, long totalBytes) {
        packets = totalPackets;
        bytes = totalBytes;
        long recentPackets = packets - startPackets[oldest];
        if (averages && recentPackets > 0) {
            double mean = (double) (bytes - startBytes[oldest]) / recentPackets;
            sizeBytes = Math.clamp(mean, 1, Integer.MAX_VALUE);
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

    double bytes() {
        return sizeBytes;
    }
}
