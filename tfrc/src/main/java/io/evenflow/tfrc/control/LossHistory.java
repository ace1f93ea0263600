package io.evenflow.tfrc.control;

import io.evenflow.flow.CongestionControl;
import io.evenflow.flow.TfrcSettings;

/**
 * The receiver's record of lost and marked packets (RFC 5348 §5), in bounded memory.
 *
 * <p>The latest 64 holes and marks stay open to revision. Older ones are settled: folded into a checkpoint of the loss
 * events. A late packet splits its hole, and the events are worked out again from that checkpoint. Sequence numbers are
 * compared by difference, so they may wrap at 64 bits.
 */
public final class LossHistory {
    /** How many holes usually stay open to revision. */
    public static final int OPEN_GAPS = 64;

    private static final int NDUPACK = 3;

    private final GapList gaps;
    private final int openGaps;
    private final LossEvents settled;
    private final LossEvents events;
    private final long firstSequence;
    private final LossRules rules;
    private long sums;

    private long next;
    private long highestArrivalNs = -1;
    /** How many of the newest gaps still wait for NDUPACK later packets, and so are not in the events. */
    private int suspected;

    /**
     * Expects the given sequence number first. Under {@link LossRules#CCID_COUNTED} all times are window counters.
     *
     * @param openGaps how many holes stay open to revision, at least 4. Each takes about 80 bytes.
     */
    public LossHistory(
            CongestionControl control, TfrcSettings settings, long firstSequence, int openGaps, LossRules rules) {
        this.rules = rules;
        this.openGaps = openGaps;
        // One packet adds at most two gaps before the oldest are settled.
        gaps = new GapList(openGaps + 2);
        settled = new LossEvents(control, settings, rules);
        events = new LossEvents(control, settings, rules);
        this.firstSequence = firstSequence;
        next = firstSequence;
    }

    /** The fast path: takes unmarked packets if they come next and can change no loss event. Returns whether it did. */
    boolean tryAdvance(long sequence, int packets, long packetSums, long nowNs) {
        if (sequence != next || suspected != 0) {
            return false;
        }
        next += packets;
        sums += packetSums;
        highestArrivalNs = nowNs;
        return true;
    }

    /**
     * Takes any packet. Returns false, and changes nothing, if it is a duplicate or its hole has been settled.
     *
     * @param packetSums what it adds to the {@link PacketSums}, which is 0 except under CCID 3
     */
    public boolean add(long sequence, boolean marked, long packetSums, long rttNs, long nowNs) {
        if (isAhead(sequence)) {
            append(sequence, marked, rttNs, nowNs);
        } else if (!fill(sequence, marked, packetSums, rttNs, nowNs)) {
            return false;
        }
        sums += packetSums;
        detectLosses();
        while (gaps.size() > openGaps) {
            settled.add(gaps.get(0));
            gaps.remove(0);
        }
        return true;
    }

    /** Returns whether a sequence number is above all those received. */
    boolean isAhead(long sequence) {
        return sequence - next >= 0;
    }

    /** Returns the number of loss events so far. A late packet can lower it. */
    public long lossEvents() {
        return events.count();
    }

    /** Returns whether the very first packet was lost or marked, which makes the first interval null (§6.3.1). */
    boolean beganWithLoss() {
        return events.beganWith(firstSequence);
    }

    /** Sets the length in packets that stands for the interval before the first loss event (§6.3.1), at first 1. */
    public void setFirstInterval(double packets) {
        settled.setFirstInterval(packets);
        // The discounts of later intervals depend on it.
        if (events.setFirstInterval(packets)) {
            reopen();
            detectLosses();
        }
    }

    /** Returns p. */
    public double lossEventRate() {
        return events.count() == 0 ? 0 : 1 / Math.max(events.meanInterval(next, highestArrivalNs), 1);
    }

    /** Lists the latest loss intervals, under CCID 3's rules. */
    void describe(LossReport out) {
        Gap undecided = suspected == 0 ? null : gaps.get(gaps.size() - suspected);
        long end = undecided == null ? next : undecided.first;
        out.clear();
        out.skipLength = (int) (next - end);
        events.describe(firstSequence, end, undecided == null ? sums : undecided.sums, highestArrivalNs, out);
    }

    private void append(long sequence, boolean marked, long rttNs, long nowNs) {
        if (sequence != next) {
            // With no earlier arrival to interpolate from, everything missing at the start is one event.
            long previousNs = highestArrivalNs < 0 ? nowNs : highestArrivalNs;
            long afterNs = rules == LossRules.CCID_COUNTED ? previousNs : nowNs;
            gaps.insert(gaps.size(), sums).setHole(next, sequence, previousNs, afterNs, rttNs);
            suspected++;
        }
        if (marked) {
            gaps.insert(gaps.size(), sums).setMark(sequence, nowNs, rttNs);
            suspected++;
        }
        next = sequence + 1;
        highestArrivalNs = nowNs;
    }

    /** §5.1: a late packet fills its place in a hole, and the loss events are worked out again. */
    private boolean fill(long sequence, boolean marked, long packetSums, long rttNs, long nowNs) {
        int index = gaps.findHole(sequence);
        if (index < 0) {
            return false;
        }
        Gap hole = gaps.get(index);
        if (hole.end != sequence + 1) {
            gaps.insert(index + 1, hole.sums).setUpperPart(hole, sequence + 1);
        }
        for (int i = index + 1; packetSums != 0 && i < gaps.size(); i++) {
            gaps.get(i).sums += packetSums;
        }
        if (marked) {
            gaps.insert(index + 1, hole.sums).setMark(sequence, nowNs, rttNs);
        }
        hole.end = sequence;
        if (hole.length() == 0) {
            gaps.remove(index);
        }
        reopen();
        return true;
    }

    /** Goes back to the checkpoint, so that every open gap is examined again. */
    private void reopen() {
        events.copyFrom(settled);
        suspected = gaps.size();
    }

    /** §5.1: a hole is a loss once NDUPACK later packets, or one later mark, have arrived. A mark counts at once. */
    private void detectLosses() {
        int from = gaps.size() - suspected;
        int to = gaps.size();
        long missingAbove = 0;
        while (to > from) {
            Gap gap = gaps.get(to - 1);
            // RFC 4342 §6.1 counts the holes too, or its Skip Length could exceed NDUPACK.
            long later = rules == LossRules.TFRC ? next - gap.end - missingAbove : next - gap.first - 1;
            if (gap.marked || later >= NDUPACK) {
                break;
            }
            missingAbove += gap.length();
            to--;
        }
        for (int i = from; i < to; i++) {
            events.add(gaps.get(i));
        }
        suspected = gaps.size() - to;
    }
}
