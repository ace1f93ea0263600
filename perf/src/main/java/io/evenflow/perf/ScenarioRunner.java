package io.evenflow.perf;

import io.evenflow.perf.capture.Capture;
import io.evenflow.perf.peer.ToolFactory;
import io.evenflow.perf.testbed.BenchMetric;
import io.evenflow.perf.testbed.BenchRun;
import io.evenflow.perf.testbed.Load;
import io.evenflow.perf.testbed.Testbed;
import io.evenflow.perf.testbed.TrafficTool;
import java.io.IOException;
import java.util.ArrayList;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.stream.Collectors;

/** Runs one scenario. Each round runs every tool once, so that changes in the machine's speed affect all alike. */
final class ScenarioRunner {
    private final Testbed testbed;
    private final BenchScenario scenario;
    private final int seconds;
    private final List<String> failures = new ArrayList<>();

    private record ResultRow(TrafficTool tool, ToolResults results) {}

    ScenarioRunner(Testbed testbed, BenchScenario scenario, int seconds) {
        this.testbed = testbed;
        this.scenario = scenario;
        this.seconds = seconds;
    }

    /** Returns the results of each choice that has a candidate, in the order given. */
    List<ToolResults> run(ToolFactory tools, List<ToolChoice> choices, int rounds) throws InterruptedException {
        List<ResultRow> rows = new ArrayList<>();
        for (ToolChoice choice : choices) {
            try {
                firstRound(choice.peer(), choice.candidates().of(tools, scenario.load()))
                        .ifPresent(rows::add);
            } catch (IOException e) {
                fail(choice.peer(), e);
            }
        }
        for (int round = 2; round <= rounds; round++) {
            // Alternate the order, so that no tool always follows the same one.
            for (ResultRow row : round % 2 == 0 ? rows.reversed() : rows) {
                measure(row, round);
            }
        }
        return rows.stream().map(ResultRow::results).toList();
    }

    /** Returns one line for each run that gave no figures. */
    List<String> failures() {
        return failures;
    }

    private Optional<ResultRow> firstRound(String peer, List<? extends TrafficTool> candidates)
            throws InterruptedException {
        ResultRow best = null;
        for (TrafficTool tool : candidates) {
            ResultRow row = new ResultRow(tool, new ToolResults(peer, tool.label(), new TreeMap<>()));
            measure(row, 1);
            if (best == null || isBetter(row.results(), best.results())) {
                best = row;
            }
        }
        return Optional.ofNullable(best);
    }

    private boolean isBetter(ToolResults results, ToolResults other) {
        BenchMetric metric = scenario.metrics().getFirst();
        double[] ours = results.values(metric);
        double[] theirs = other.values(metric);
        return ours.length > 0 && (theirs.length == 0 || metric.isBetter(ours[0], theirs[0]));
    }

    private void measure(ResultRow row, int round) throws InterruptedException {
        String what = "round " + round + ", " + row.tool().label();
        try {
            Map<BenchMetric, Double> figures = runOnce(row.tool());
            row.results().rounds().put(round, figures);
            System.err.println(scenario.name() + ", " + what + ": "
                    + scenario.metrics().stream()
                            .map(metric ->
                                    metric.label() + " " + Markdown.number(figures.getOrDefault(metric, Double.NaN)))
                            .collect(Collectors.joining("; ")));
        } catch (IOException e) {
            fail(what, e);
        }
    }

    private Map<BenchMetric, Double> runOnce(TrafficTool tool) throws IOException, InterruptedException {
        Load load = scenario.load();
        try (BenchRun run = new BenchRun(testbed, load, tool.port(testbed, load.network()), seconds);
                Capture capture = scenario.needsCapture() ? new Capture(run, 0) : null) {
            Map<BenchMetric, Double> figures = new EnumMap<>(tool.run(run));
            if (capture != null) {
                figures.putAll(capture.finish());
            }
            return figures;
        }
    }

    private void fail(String what, IOException cause) {
        failures.add(scenario.name() + ", " + what + ": " + cause.getMessage());
        System.err.println("bench: " + failures.getLast());
    }
}
