package io.evenflow.tfrc.cc.tfrc;

/**
 * A run of missing packets, or one marked packet, with the two arrivals between which its times are interpolated (RFC
 * 5348 §5.2). A late packet narrows the run and does not change those two arrivals. Reused by {@link GapList}.
 */
final class Gap {
    /** The first sequence number of the run. */
    long first;
    /** One past the last. */
    long end;

    boolean marked;
    /** S_before. */
    long before;
    /** S_after less S_before. */
    long distance;
    /** T_before. */
    long beforeNs;
    /** T_after less T_before. */
    long durationNs;
    /** R when the run was seen. */
    long rttNs;
    /** When the run was seen. */
    long seenNs;

    /** The {@link PacketSums} of the packets received below the run. */
    long sums;

    /** Becomes the hole from one sequence number up to the packet that has just arrived. */
    void setHole(long firstMissing, long arrived, long previousNs, long nowNs, long currentRttNs) {
        first = firstMissing;
        end = arrived;
        marked = false;
        before = firstMissing - 1;
        distance = arrived - before;
        beforeNs = previousNs;
        durationNs = Math.max(nowNs - previousNs, 0);
        rttNs = currentRttNs;
        seenNs = nowNs;
    }

    void setMark(long sequence, long nowNs, long currentRttNs) {
        setHole(sequence, sequence + 1, nowNs, nowNs, currentRttNs);
        marked = true;
    }

    /** Becomes the part of a hole from a sequence number on, with the same interpolation. */
    void setUpperPart(Gap hole, long from) {
        long afterNs = hole.beforeNs + hole.durationNs;
        setHole(hole.before + 1, hole.before + hole.distance, hole.beforeNs, afterNs, hole.rttNs);
        first = from;
        end = hole.end;
        seenNs = hole.seenNs;
    }

    long length() {
        return end - first;
    }

    /** Returns T_loss less T_before. */
    double offsetNs(long sequence) {
        return (double) durationNs * (sequence - before) / distance;
    }

    /** Returns how many of the nominal arrivals after S_before fall within a time of it. It may be infinite. */
    double packetsWithin(double periodNs) {
        if (periodNs < 0) {
            return 0;
        }
        return durationNs == 0 ? Double.POSITIVE_INFINITY : Math.floor(periodNs * distance / durationNs);
    }
}
