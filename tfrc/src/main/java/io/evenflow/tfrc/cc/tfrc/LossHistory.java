package io.evenflow.tfrc.cc.tfrc;

import io.evenflow.flow.CongestionControl;
import io.evenflow.flow.TfrcSettings;
import io.evenflow.tfrc.core.math.RateMath;
import io.evenflow.tfrc.core.receive.ReorderWindow;

/**
 * The receiver's record of lost and marked packets (RFC 5348 §5), in bounded memory.
 *
 * <p>The latest 64 holes and marks stay open to revision. Older ones are settled: folded into a checkpoint of the loss
 * events. A late packet splits its hole, and the events are worked out again from that checkpoint. Sequence numbers are
 * compared by difference, so they may wrap at 64 bits.
 *
 * <p>Two departures from the RFC act only once their setters are called: a hole may wait for a {@link ReorderWindow},
 * and the packets of a hole are not spread over a pause in sending.
 */
public final class LossHistory {
    /** How many holes usually stay open to revision. */
    public static final int OPEN_GAPS = 64;

    private static final int NDUPACK = 3;

    /** Up to this many times the usual number of holes stay open while they are within the reorder window. */
    private static final int REORDERING_ROOM = 16;

    /** Lost packets are taken to have been sent at no less than this share of the rate before them. */
    private static final double MIN_RATE_SHARE = 0.5;

    private final GapList gaps;
    private final int openGaps;
    private final LossEvents settled;
    private final LossEvents events;
    private final long firstSequence;
    private final LossRules rules;
    private final ReorderWindow reorderWindow = new ReorderWindow();
    private long sums;
    private double packetsPerSecond;
    private double packetsPerSecondBeforePause;

    /** One past the highest marked packet. No hole below it waits for the reorder window. */
    private long markedEnd;

    // The newest gap that has been settled: one past its last packet, and when it was seen.
    private long settledEnd;
    private long settledSeenNs;

    private long next;
    private long highestArrivalNs = -1;
    /** How many of the newest gaps still wait for later packets or the reorder window, and so are not in the events. */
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
        gaps = new GapList();
        settled = new LossEvents(control, settings, rules);
        events = new LossEvents(control, settings, rules);
        this.firstSequence = firstSequence;
        next = firstSequence;
        markedEnd = firstSequence;
        settledEnd = firstSequence;
    }

    /** Lets a hole wait up to this long for its packets, once the path has reordered some. At first it is 0. */
    public void setMaxReorderWindow(long maxWindowNs) {
        reorderWindow.setLimit(maxWindowNs);
    }

    /** Sets the rate at which packets have lately arrived, by which a hole that spans a pause is recognized. */
    public void setPacketRate(double recentPacketsPerSecond) {
        packetsPerSecond = recentPacketsPerSecond;
    }

    /** Returns the packets a second before the latest hole that spanned a pause, or 0 if none has. */
    public double packetRateBeforePause() {
        return packetsPerSecondBeforePause;
    }

    /** Sets whether X_recv was still rising at the first loss event. Call it before {@link #setFirstInterval}. */
    public void setBeganInSlowStart(boolean rising) {
        settled.setBeganInSlowStart(rising);
        events.setBeganInSlowStart(rising);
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
     * Takes any packet. Returns false, and changes no loss event, if it is a duplicate or its hole has been settled.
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
        while (gaps.size() > openGaps && (gaps.size() > REORDERING_ROOM * openGaps || isOverdue(gaps.get(0)))) {
            settleOldest();
        }
        return true;
    }

    private void settleOldest() {
        Gap oldest = gaps.get(0);
        if (suspected == gaps.size()) {
            events.add(oldest);
            suspected--;
        }
        settled.add(oldest);
        settledEnd = oldest.end;
        settledSeenNs = oldest.seenNs;
        gaps.remove(0);
    }

    private boolean isOverdue(Gap gap) {
        long windowNs = reorderWindow.lengthNs(events.count());
        return windowNs == 0 || highestArrivalNs - gap.seenNs >= windowNs;
    }

    /** Returns whether a sequence number is above all those received. */
    boolean isAhead(long sequence) {
        return sequence - next >= 0;
    }

    /** Returns whether a packet would leave a hole below it. */
    boolean opensHole(long sequence) {
        return sequence - next > 0;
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
            Gap hole = gaps.insert(gaps.size(), sums);
            hole.setHole(next, sequence, previousNs, afterNs, rttNs);
            excludePause(hole);
            suspected++;
        }
        if (marked) {
            gaps.insert(gaps.size(), sums).setMark(sequence, nowNs, rttNs);
            markedEnd = sequence + 1;
            suspected++;
        }
        next = sequence + 1;
        highestArrivalNs = nowNs;
    }

    /** §5.2 would spread the lost tail of a burst over the pause after it, and make each packet a loss event. */
    private void excludePause(Gap hole) {
        double sendingNs = (double) hole.distance * RateMath.SECOND_NS / (MIN_RATE_SHARE * packetsPerSecond);
        double longestNs = Math.max(sendingNs, (double) hole.rttNs);
        if (hole.durationNs > longestNs) {
            hole.durationNs = (long) longestNs;
            packetsPerSecondBeforePause = packetsPerSecond;
        }
    }

    /** §5.1: a late packet fills its place in a hole, and the loss events are worked out again. */
    private boolean fill(long sequence, boolean marked, long packetSums, long rttNs, long nowNs) {
        int index = gaps.findHole(sequence);
        if (index < 0) {
            if (sequence - settledEnd < 0) {
                // Its hole is forgotten, but was seen no later than this.
                reorderWindow.onLatePacket(nowNs - settledSeenNs, events.count());
            }
            return false;
        }
        Gap hole = gaps.get(index);
        reorderWindow.onLatePacket(nowNs - hole.seenNs, events.count());
        int decided = gaps.size() - suspected;
        if (hole.end != sequence + 1) {
            gaps.insert(index + 1, hole.sums).setUpperPart(hole, sequence + 1);
        }
        for (int i = index + 1; packetSums != 0 && i < gaps.size(); i++) {
            gaps.get(i).sums += packetSums;
        }
        if (marked) {
            gaps.insert(index + 1, hole.sums).setMark(sequence, nowNs, rttNs);
            markedEnd = sequence - markedEnd < 0 ? markedEnd : sequence + 1;
        }
        hole.end = sequence;
        if (hole.length() == 0) {
            gaps.remove(index);
        }
        if (index < decided) {
            reopen();
        } else {
            suspected = gaps.size() - decided;
        }
        return true;
    }

    /** Goes back to the checkpoint, so that every open gap is examined again. */
    private void reopen() {
        events.copyFrom(settled);
        suspected = gaps.size();
    }

    /**
     * §5.1: a hole is a loss once NDUPACK later packets have arrived and the reorder window has passed, or once a later
     * mark has arrived. A mark counts at once.
     */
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
        while (from < to && (gaps.get(from).first - markedEnd < 0 || isOverdue(gaps.get(from)))) {
            events.add(gaps.get(from++));
        }
        suspected = gaps.size() - from;
    }
}
