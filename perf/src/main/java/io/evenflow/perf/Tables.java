package io.evenflow.perf;

import io.evenflow.perf.lab.Metric;
import java.util.List;
import java.util.function.Function;
import java.util.stream.Stream;

/** Turns each scenario's series into a table, and gathers the verdicts on its targets. */
final class Tables {
    private final StringBuilder verdicts =
            new StringBuilder(Markdown.header(List.of("Scenario", "Measure", "Against", "Result", "Target", "Met")));

    /** Returns the scenario's own section. The first series is the one that the targets are about. */
    String add(Scenario scenario, List<Series> results) {
        scenario.targets().forEach(target -> judge(scenario, target, results));
        StringBuilder text = new StringBuilder("### " + scenario.title() + " (`" + scenario.name() + "`)\n\n");
        text.append(Markdown.header(cells("Tool", scenario, Metric::label)));
        for (Series series : results) {
            text.append(
                    Markdown.row(cells(series.label(), scenario, metric -> Markdown.spread(series.values(metric)))));
        }
        return text.toString();
    }

    private static List<String> cells(String first, Scenario scenario, Function<Metric, String> cell) {
        return Stream.concat(Stream.of(first), scenario.metrics().stream().map(cell))
                .toList();
    }

    private void judge(Scenario scenario, Target target, List<Series> results) {
        Series ours = results.getFirst();
        if (target.peer() == null) {
            verdict(scenario, target, "", ours.values(target.metric()));
        }
        for (Series other : results) {
            if (other.peer().equals(target.peer())) {
                verdict(scenario, target, other.label(), ours.ratios(other, target.metric()));
            }
        }
    }

    private void verdict(Scenario scenario, Target target, String against, double[] values) {
        String times = target.peer() == null ? "" : " ×";
        verdicts.append(Markdown.row(List.of(
                scenario.title(),
                target.metric().label(),
                against,
                Markdown.spread(values) + times,
                (target.isFloor() ? "≥ " : "≤ ") + Markdown.number(target.bound()) + times,
                values.length > 0 && target.isMetBy(Series.median(values)) ? "yes" : "**no**")));
    }

    String verdicts() {
        return "### Targets\n\nA result against a peer is Evenflow's figure over the peer's, paired by round.\n\n"
                + verdicts;
    }
}
