package io.evenflow.tfrc.protocol.dccp.ccid;

/** When recent packets left, and with which window counter (RFC 4342 §10.1). An entry covers a run of them. */
final class SentPacketHistory {
    private static final int ENTRIES = 4096;

    /** Packets within this fraction of a round trip share an entry, so the history reaches back four round trips. */
    private static final int ENTRIES_PER_RTT = 1024;

    private final long[] sequences = new long[ENTRIES];
    private final long[] timesNs = new long[ENTRIES];
    private final long[] counters = new long[ENTRIES];
    // The data packets, and their bytes, that had left by the end of each entry.
    private final long[] packets = new long[ENTRIES];
    private final long[] bytes = new long[ENTRIES];
    private long totalPackets;
    private long totalBytes;
    private long count;

    long totalPackets() {
        return totalPackets;
    }

    long totalBytes() {
        return totalBytes;
    }

    /** Notes the packets from a sequence number on, of which so many, with so many bytes, held data. */
    void add(long firstSequence, int dataPackets, long dataBytes, long counter, long rttNs, long nowNs) {
        if (count == 0 || nowNs - timesNs[slot(count - 1)] > rttNs / ENTRIES_PER_RTT) {
            sequences[slot(count)] = firstSequence;
            counters[slot(count)] = counter;
            timesNs[slot(count++)] = nowNs;
        }
        totalPackets += dataPackets;
        totalBytes += dataBytes;
        packets[slot(count - 1)] = totalPackets;
        bytes[slot(count - 1)] = totalBytes;
    }

    boolean covers(long sequence) {
        return count > 0 && sequence >= sequences[slot(Math.max(0, count - ENTRIES))];
    }

    /** Returns when a packet left, or for one that is not covered the earliest time known. */
    long timeNs(long sequence) {
        return timesNs[find(sequence)];
    }

    long counter(long sequence) {
        return counters[find(sequence)];
    }

    /** Returns how many data packets had left by the end of a packet's run. */
    long packetsThrough(long sequence) {
        return packets[find(sequence)];
    }

    /** Returns the bytes of the packets that {@link #packetsThrough} counts. */
    long bytesThrough(long sequence) {
        return bytes[find(sequence)];
    }

    /** Returns the slot of the entry that covers a packet, or else of the oldest. */
    private int find(long sequence) {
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
        return slot(low);
    }

    private static int slot(long entry) {
        return (int) (entry & (ENTRIES - 1));
    }
}
