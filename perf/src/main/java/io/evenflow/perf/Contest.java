package io.evenflow.perf;

import io.evenflow.perf.capture.Capture;
import io.evenflow.perf.lab.Lab;
import io.evenflow.perf.lab.Load;
import io.evenflow.perf.lab.Metric;
import io.evenflow.perf.peer.Peers;
import io.evenflow.perf.peer.Tool;
import java.io.IOException;
import java.util.ArrayList;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.stream.Collectors;

/** Runs one scenario: every tool once in each round, so that the machine's drift falls on all of them alike. */
final class Contest {
    private final Lab lab;
    private final Scenario scenario;
    private final int seconds;
    private final List<String> failures = new ArrayList<>();

    private record Runner(Tool tool, Series series) {}

    Contest(Lab lab, Scenario scenario, int seconds) {
        this.lab = lab;
        this.scenario = scenario;
        this.seconds = seconds;
    }

    /** Returns the series of the entrants that have a tool, in their order. */
    List<Series> run(Peers peers, List<Entrant> entrants, int rounds) throws InterruptedException {
        List<Runner> runners = new ArrayList<>();
        for (Entrant entrant : entrants) {
            try {
                firstRound(entrant.peer(), entrant.candidates().of(peers, scenario.load()))
                        .ifPresent(runners::add);
            } catch (IOException e) {
                fail(entrant.peer(), e);
            }
        }
        for (int round = 2; round <= rounds; round++) {
            // Alternate the order, so that no tool always follows the same one.
            for (Runner runner : round % 2 == 0 ? runners.reversed() : runners) {
                measure(runner, round);
            }
        }
        return runners.stream().map(Runner::series).toList();
    }

    /** Returns one line for each run that gave no figures. */
    List<String> failures() {
        return failures;
    }

    private Optional<Runner> firstRound(String peer, List<Tool> candidates) throws InterruptedException {
        Runner best = null;
        for (Tool tool : candidates) {
            Runner runner = new Runner(tool, new Series(peer, tool.label(), new TreeMap<>()));
            measure(runner, 1);
            if (best == null || beats(runner.series(), best.series())) {
                best = runner;
            }
        }
        return Optional.ofNullable(best);
    }

    private boolean beats(Series series, Series other) {
        Metric metric = scenario.metrics().getFirst();
        double[] ours = series.values(metric);
        double[] theirs = other.values(metric);
        return ours.length > 0 && (theirs.length == 0 || metric.isBetter(ours[0], theirs[0]));
    }

    private void measure(Runner runner, int round) throws InterruptedException {
        String what = "round " + round + ", " + runner.tool().label();
        try {
            Map<Metric, Double> figures = runOnce(runner.tool());
            runner.series().rounds().put(round, figures);
            System.err.println(scenario.name() + ", " + what + ": "
                    + scenario.metrics().stream()
                            .map(metric ->
                                    metric.label() + " " + Markdown.number(figures.getOrDefault(metric, Double.NaN)))
                            .collect(Collectors.joining("; ")));
        } catch (IOException e) {
            fail(what, e);
        }
    }

    private Map<Metric, Double> runOnce(Tool tool) throws IOException, InterruptedException {
        Load load = scenario.load();
        int port = tool.port(load);
        try (Capture capture = scenario.needsCapture() ? new Capture(lab, load, port) : null) {
            Map<Metric, Double> figures = new EnumMap<>(tool.run(load, port, seconds));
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
