package io.evenflow.tfrc.control;

import java.util.ArrayList;
import java.util.List;
import java.util.TreeMap;

/** RFC 5348 §5 as written: every packet is kept, and everything is worked out afresh. Sequence numbers start at 0. */
final class NaiveLossHistory {
    private static final double[] WEIGHTS = {1, 1, 1, 1, 0.8, 0.6, 0.4, 0.2};

    private record Arrival(int sequence, boolean marked, long rttNs, long timeNs) {}

    private final TreeMap<Integer, Arrival> received = new TreeMap<>();
    /** The packets that were the highest when they came: S_before and S_after. */
    private final TreeMap<Integer, Arrival> anchors = new TreeMap<>();

    void add(int sequence, boolean marked, long rttNs, long nowNs) {
        Arrival arrival = new Arrival(sequence, marked, rttNs, nowNs);
        if (received.putIfAbsent(sequence, arrival) == null && sequence == received.lastKey()) {
            anchors.put(sequence, arrival);
        }
    }

    List<Integer> eventStarts() {
        List<Integer> starts = new ArrayList<>();
        double oldNs = Double.NEGATIVE_INFINITY;
        for (int sequence = 0; sequence <= received.lastKey(); sequence++) {
            Arrival arrival = received.get(sequence);
            if (arrival == null ? isLost(sequence) : arrival.marked) {
                double newNs = arrival == null ? interpolate(sequence) : arrival.timeNs;
                long rttNs = (arrival == null ? anchors.higherEntry(sequence).getValue() : arrival).rttNs;
                if (oldNs + rttNs < newNs) {
                    starts.add(sequence);
                    oldNs = newNs;
                }
            }
        }
        return starts;
    }

    double lossEventRate(double firstInterval) {
        List<Double> intervals = new ArrayList<>();
        int end = received.lastKey() + 1;
        for (int start : eventStarts().reversed()) {
            intervals.add((double) (end - start));
            end = start;
        }
        intervals.add(firstInterval);
        double total0 = 0;
        double total1 = 0;
        double weight = 0;
        for (int i = 0; i < Math.min(intervals.size() - 1, 8); i++) {
            total0 += intervals.get(i) * WEIGHTS[i];
            total1 += intervals.get(i + 1) * WEIGHTS[i];
            weight += WEIGHTS[i];
        }
        return weight == 0 ? 0 : weight / Math.max(total0, total1);
    }

    private boolean isLost(int sequence) {
        int later = 0;
        for (Arrival arrival : received.tailMap(sequence).values()) {
            if (++later == 3 || arrival.marked) {
                return true;
            }
        }
        return false;
    }

    private double interpolate(int sequence) {
        Arrival after = anchors.higherEntry(sequence).getValue();
        if (anchors.lowerKey(sequence) == null) {
            return after.timeNs;
        }
        Arrival before = anchors.lowerEntry(sequence).getValue();
        double share = (double) (sequence - before.sequence) / (after.sequence - before.sequence);
        return before.timeNs + (after.timeNs - before.timeNs) * share;
    }
}
