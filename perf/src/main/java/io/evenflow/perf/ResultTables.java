package io.evenflow.perf;

import io.evenflow.perf.testbed.BenchMetric;
import java.util.List;
import java.util.function.Function;
import java.util.stream.Stream;

/** Formats each scenario's results as a table, and collects one more table that says which targets were met. */
final class ResultTables {
    private final StringBuilder verdicts =
            new StringBuilder(Markdown.header(List.of("Scenario", "Measure", "Against", "Result", "Target", "Met")));

    /** Returns the scenario's own section. The targets apply to the first result. */
    String add(BenchScenario scenario, List<ToolResults> results) {
        scenario.targets().forEach(target -> checkTarget(scenario, target, results));
        BenchScenarios.BASELINE_TARGETS.stream()
                .filter(target -> scenario.metrics().contains(target.metric()))
                .forEach(target -> checkTarget(scenario, target, results));
        StringBuilder text = new StringBuilder("### " + scenario.title() + " (`" + scenario.name() + "`)\n\n");
        text.append(Markdown.header(cells("Tool", scenario, BenchMetric::label)));
        for (ToolResults tool : results) {
            text.append(Markdown.row(cells(tool.label(), scenario, metric -> Markdown.spread(tool.values(metric)))));
        }
        return text.toString();
    }

    private static List<String> cells(String first, BenchScenario scenario, Function<BenchMetric, String> cell) {
        return Stream.concat(Stream.of(first), scenario.metrics().stream().map(cell))
                .toList();
    }

    private void checkTarget(BenchScenario scenario, TargetBound target, List<ToolResults> results) {
        ToolResults ours = results.getFirst();
        if (target.peer() == null) {
            verdict(scenario, target, "", ours.values(target.metric()));
        }
        for (ToolResults other : results) {
            if (other.peer().equals(target.peer())) {
                verdict(scenario, target, other.label(), ours.ratios(other, target.metric()));
            }
        }
    }

    private void verdict(BenchScenario scenario, TargetBound target, String against, double[] values) {
        String times = target.peer() == null ? "" : " ×";
        verdicts.append(Markdown.row(List.of(
                scenario.title(),
                target.metric().label(),
                against,
                Markdown.spread(values) + times,
                (target.isFloor() ? "≥ " : "≤ ") + Markdown.number(target.bound()) + times,
                values.length > 0 && target.isMetBy(ToolResults.median(values)) ? "yes" : "**no**")));
    }

    String verdicts() {
        return "### Targets\n\nA result against a peer is Evenflow's figure over the peer's, paired by round.\n\n"
                + verdicts;
    }
}
