package io.evenflow.tfrc.protocol.dccp.ccid;

/** When recent packets left, and with which window counter (RFC 4342 §10.1). An entry covers a run of them. */
final class SentPacketHistory {
    private static final int ENTRIES = 4096;

    /** Packets within this fraction of a round trip share an entry, so the history reaches back four round trips. */
    private static final int ENTRIES_PER_RTT = 1024;

    private final long[] sequences = new long[ENTRIES];
    private final long[] timesNs = new long[ENTRIES];
    private final long[] counters = new long[ENTRIES];
    // The data packets, and their bytes, that had been counted before each entry.
    private final long[] packets = new long[ENTRIES];
    private final long[] bytes = new long[ENTRIES];
    private long totalPackets;
    private long totalBytes;
    private long count;

    /** Counts data packets that have just been added. */
    void countData(int dataPackets, long dataBytes) {
        totalPackets += dataPackets;
        totalBytes += dataBytes;
    }

    long totalPackets() {
        return totalPackets;
    }

    long totalBytes() {
        return totalBytes;
    }

    /** Notes the packets from a sequence number on. */
    void add(long firstSequence, long counter, long rttNs, long nowNs) {
        if (count == 0 || nowNs - timesNs[slot(count - 1)] > rttNs / ENTRIES_PER_RTT) {
            sequences[slot(count)] = firstSequence;
            counters[slot(count)] = counter;
            packets[slot(count)] = totalPackets;
            bytes[slot(count)] = totalBytes;
            timesNs[slot(count++)] = nowNs;
        }
    }

    boolean covers(long sequence) {
        return count > 0 && sequence >= sequences[slot(Math.max(0, count - ENTRIES))];
    }

    /** Returns when a packet left, or for one that is not covered the earliest time known. */
    long timeNs(long sequence) {
        return timesNs[slot(find(sequence))];
    }

    long counter(long sequence) {
        return counters[slot(find(sequence))];
    }

    /** Returns how many data packets had left by the end of a packet's run. */
    long packetsThrough(long sequence) {
        long next = find(sequence) + 1;
        return next < count ? packets[slot(next)] : totalPackets;
    }

    /** Returns the bytes of the packets that {@link #packetsThrough} counts. */
    long bytesThrough(long sequence) {
        long next = find(sequence) + 1;
        return next < count ? bytes[slot(next)] : totalBytes;
    }

    private long find(long sequence) {
        long low = Math.max(0, count - ENTRIES);
        long high = count - 1;
        while (low < high) {
            long middle = (low + high + 1) >>> 1;
            if (sequences[slot(middle)] <= sequence) {
                low = middle;
            } else {
                high = middle - 1;
            }
        }
        return low;
    }

    private static int slot(long entry) {
        return (int) (entry & (ENTRIES - 1));
    }
}
