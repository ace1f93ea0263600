package io.evenflow.perf;

import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.perf.testbed.BenchMetric;
import io.evenflow.perf.testbed.Load;
import io.evenflow.perf.testbed.Network;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.junit.jupiter.api.Test;

class ResultTablesTest {
    private static ToolResults rates(String peer, Map<Integer, Double> byRound) {
        Map<Integer, Map<BenchMetric, Double>> rounds = new TreeMap<>();
        byRound.forEach((round, rate) -> rounds.put(round, Map.of(BenchMetric.RATE, rate)));
        return new ToolResults(peer, peer, rounds);
    }

    private static String verdicts(ToolResults ours, ToolResults theirs) {
        TargetBound target = new TargetBound(BenchMetric.RATE, "loop", true, 2);
        Load load = new Load(Network.LOOPBACK, 0, 1400, true);
        ResultTables tables = new ResultTables();
        tables.add(
                new BenchScenario("a", "A", load, List.of(BenchMetric.RATE), List.of(), List.of(target)),
                List.of(ours, theirs));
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
