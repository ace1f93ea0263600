package io.evenflow.perf;

import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.perf.lab.Load;
import io.evenflow.perf.lab.Metric;
import io.evenflow.perf.lab.Network;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.junit.jupiter.api.Test;

class TablesTest {
    private static Series rates(String peer, Map<Integer, Double> byRound) {
        Map<Integer, Map<Metric, Double>> rounds = new TreeMap<>();
        byRound.forEach((round, rate) -> rounds.put(round, Map.of(Metric.RATE, rate)));
        return new Series(peer, peer, rounds);
    }

    private static String verdicts(Series ours, Series theirs) {
        Target target = new Target(Metric.RATE, "loop", true, 2);
        Load load = new Load(Network.LOOPBACK, 0, 1400, true);
        Tables tables = new Tables();
        tables.add(
                new Scenario("a", "A", load, List.of(Metric.RATE), List.of(), List.of(target)), List.of(ours, theirs));
        return tables.verdicts();
    }

    @Test
    void judgesTheMedianOfRatiosOverTheRoundsThatBothCompleted() {
        String text =
                verdicts(rates("evenflow", Map.of(1, 10.0, 2, 99.0, 3, 8.0)), rates("loop", Map.of(1, 10.0, 3, 2.0)));
        assertTrue(text.contains("| loop | 2.5 (1–4) × | ≥ 2 × | yes |"), text);
    }

    @Test
    void aTargetWithNoResultIsNotMet() {
        String text = verdicts(rates("evenflow", Map.of(1, 10.0)), rates("loop", Map.of()));
        assertTrue(text.contains("**no**"), text);
    }
}
