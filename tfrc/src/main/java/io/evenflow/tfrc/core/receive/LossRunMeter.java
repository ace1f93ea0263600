package io.evenflow.tfrc.core.receive;

import io.evenflow.flow.Counter;
import io.evenflow.flow.Gauge;
import io.evenflow.tfrc.core.math.RateMath;
import io.evenflow.tfrc.core.stats.Measurements;
import java.util.Arrays;

/**
 * Measures how a test's losses lay: their runs, the seconds that had any, and the longest time without a packet. A hole
 * in the sequence stays open for a while, so that a packet which was only overtaken is not taken for a loss.
 */
final class LossRunMeter {
    /** With more holes than this, the older half count as they stand. */
    private static final int MAX_HOLES = 1024;

    private final Measurements local;

    // Each hole's first number and end, in ascending order, and when its first packet and each further one was due.
    private final long[] firsts = new long[MAX_HOLES];
    private final long[] ends = new long[MAX_HOLES];
    private final long[] dueNs = new long[MAX_HOLES];
    private final long[] stepsNs = new long[MAX_HOLES];
    private int holes;

    private long firstArrivalNs;
    private long previousNs;
    private long arrivalNs;
    private long arrivals;
    private long longestGapNs;
    private long longestRun;
    private long lastErroredSecond = -1;

    LossRunMeter(Measurements local) {
        this.local = local;
    }

    /** Takes packets that arrived together, before any hole that they show. */
    void onArrival(int packets, long timeNs) {
        firstArrivalNs = arrivals == 0 ? timeNs : firstArrivalNs;
        previousNs = arrivals == 0 ? timeNs : arrivalNs;
        arrivalNs = Math.max(previousNs, timeNs);
        arrivals += packets;
        longestGapNs = Math.max(longestGapNs, arrivalNs - previousNs);
    }

    /** Takes numbers that are missing. They were due at even steps between the last two arrivals. */
    void onHole(long first, long end) {
        long stepNs = (arrivalNs - previousNs) / (end - first + 1);
        makeRoom();
        insert(holes, first, end, previousNs + stepNs, stepNs);
    }

    /** Takes a number that was missing, and has come after all. */
    void onLate(long sequence) {
        makeRoom();
        int found = Arrays.binarySearch(firsts, 0, holes, sequence);
        int at = found >= 0 ? found : -found - 2;
        if (at < 0 || sequence >= ends[at]) {
            return;
        }
        if (sequence + 1 < ends[at]) {
            insert(at + 1, sequence + 1, ends[at], dueNs[at] + (sequence + 1 - firsts[at]) * stepsNs[at], stepsNs[at]);
        }
        ends[at] = sequence;
        if (firsts[at] == sequence) {
            move(at + 1, at);
        }
    }

    /** Makes the figures final, given how many packets are missing after the last that arrived. */
    void finish(long tail) {
        count(holes);
        if (tail > 0 && arrivals > 0) {
            long stepNs = (arrivalNs - firstArrivalNs) / Math.max(1, arrivals - 1);
            long gapNs = (long) Math.min((double) tail * (double) stepNs, Long.MAX_VALUE / 4.0);
            longestGapNs = Math.max(longestGapNs, gapNs);
            countRun(tail, arrivalNs + stepNs, arrivalNs + gapNs);
        }
        local.set(Gauge.LONGEST_LOSS_RUN, (double) longestRun);
        local.set(Gauge.LONGEST_GAP_NS, (double) longestGapNs);
    }

    private void makeRoom() {
        if (holes == MAX_HOLES) {
            count(MAX_HOLES / 2);
        }
    }

    private void count(int oldest) {
        for (int i = 0; i < oldest; i++) {
            countRun(ends[i] - firsts[i], dueNs[i], dueNs[i] + (ends[i] - firsts[i] - 1) * stepsNs[i]);
        }
        move(oldest, 0);
    }

    private void countRun(long packets, long fromNs, long toNs) {
        long from = Math.max((fromNs - firstArrivalNs) / RateMath.SECOND_NS, lastErroredSecond + 1);
        lastErroredSecond = Math.max(lastErroredSecond, (toNs - firstArrivalNs) / RateMath.SECOND_NS);
        local.add(Counter.ERRORED_SECONDS, Math.min(packets, Math.max(0, lastErroredSecond - from + 1)));
        local.add(Counter.LOSS_RUNS, 1);
        longestRun = Math.max(longestRun, packets);
    }

    private void insert(int at, long first, long end, long firstDueNs, long stepNs) {
        move(at, at + 1);
        firsts[at] = first;
        ends[at] = end;
        dueNs[at] = firstDueNs;
        stepsNs[at] = stepNs;
    }

    /** Moves the holes from one index on to another. */
    private void move(int from, int to) {
        System.arraycopy(firsts, from, firsts, to, holes - from);
        System.arraycopy(ends, from, ends, to, holes - from);
        System.arraycopy(dueNs, from, dueNs, to, holes - from);
        System.arraycopy(stepsNs, from, stepsNs, to, holes - from);
        holes += to - from;
    }
}
