package io.evenflow.tfrc.cc.tfrc;

import io.evenflow.flow.CongestionControl;
import io.evenflow.flow.TfrcSettings;
import java.util.ArrayList;
import java.util.List;
import java.util.TreeMap;

/**
 * RFC 5348 §5 and RFC 4828 §3 as written: every packet is kept, and everything is worked out afresh. Sequence numbers
 * start at 0.
 */
final class NaiveLossHistory {
    private record Event(int start, double timeNs, long rttNs, List<Integer> losses) {}

    private record Arrival(int sequence, boolean marked, long rttNs, long timeNs) {}

    private final TreeMap<Integer, Arrival> received = new TreeMap<>();
    /** The packets that were the highest when they came: S_before and S_after. */
    private final TreeMap<Integer, Arrival> anchors = new TreeMap<>();

    private final CongestionControl control;
    private final TfrcSettings settings;

    NaiveLossHistory(CongestionControl control, TfrcSettings settings) {
        this.control = control;
        this.settings = settings;
    }

    void add(int sequence, boolean marked, long rttNs, long nowNs) {
        Arrival arrival = new Arrival(sequence, marked, rttNs, nowNs);
        if (received.putIfAbsent(sequence, arrival) == null && sequence == received.lastKey()) {
            anchors.put(sequence, arrival);
        }
    }

    List<Event> events() {
        List<Event> events = new ArrayList<>();
        for (int sequence = 0; sequence <= received.lastKey(); sequence++) {
            Arrival arrival = received.get(sequence);
            if (arrival == null ? isLost(sequence) : arrival.marked) {
                double newNs = arrival == null ? interpolate(sequence) : arrival.timeNs;
                long rttNs = (arrival == null ? anchors.higherEntry(sequence).getValue() : arrival).rttNs;
                if (events.isEmpty() || events.getLast().timeNs + rttNs < newNs) {
                    events.add(new Event(sequence, newNs, rttNs, new ArrayList<>()));
                }
                events.getLast().losses.add(sequence);
            }
        }
        return events;
    }

    double lossEventRate(double firstInterval) {
        List<Event> events = events();
        if (events.isEmpty()) {
            return 0;
        }
        // I_1 onwards, and their DF_i.
        List<Double> closed = new ArrayList<>(List.of(firstInterval));
        List<Double> factors = new ArrayList<>(List.of(1.0));
        for (int i = 1; i < events.size(); i++) {
            Event event = events.get(i - 1);
            double packets = events.get(i).start - event.start;
            double length = isShort(event, events.get(i).timeNs) ? packets / event.losses.size() : packets;
            double factor = generalFactor(length, mean(closed, factors, closed.size()));
            factors.replaceAll(old -> old * factor);
            closed.addFirst(length);
            factors.addFirst(1.0);
        }
        int k = closed.size();
        double without = mean(closed, factors, k);
        if (isShort(events.getLast(), (double) received.lastEntry().getValue().timeNs)) {
            return 1 / without;
        }
        double current = received.lastKey() + 1 - events.getLast().start;
        factors.replaceAll(old -> old * generalFactor(current, without));
        closed.addFirst(current);
        factors.addFirst(1.0);
        return Math.min(1 / mean(closed, factors, k), 1 / without);
    }

    private boolean isShort(Event event, double endNs) {
        return control == CongestionControl.TFRC_SP && endNs - event.timeNs <= 2.0 * event.rttNs;
    }

    private double generalFactor(double current, double mean) {
        double threshold = control == CongestionControl.TFRC_3448 ? 0.5 : 0.25;
        return settings.historyDiscounting() && current > 2 * mean ? Math.max(2 * mean / current, threshold) : 1;
    }

    private double mean(List<Double> intervals, List<Double> factors, int k) {
        int n = settings.lossIntervals();
        double total = 0;
        double totalWeight = 0;
        for (int i = 0; i < Math.min(k, n); i++) {
            double weight = (i < n / 2.0 ? 1 : 2.0 * (n - i) / (n + 2)) * factors.get(i);
            total += intervals.get(i) * weight;
            totalWeight += weight;
        }
        return total / totalWeight;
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
