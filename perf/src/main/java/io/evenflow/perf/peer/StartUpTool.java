package io.evenflow.perf.peer;

import io.evenflow.perf.testbed.BenchMetric;
import io.evenflow.perf.testbed.Load;
import io.evenflow.perf.testbed.TrafficTool;
import java.io.IOException;
import java.util.Map;

/** The evenflow client, timed from its start to its exit, against a server that is ready. */
record StartUpTool(EvenflowTool command) implements TrafficTool {
    @Override
    public String label() {
        return command.label();
    }

    @Override
    public int port(Load load) throws IOException, InterruptedException {
        return command.port(load);
    }

    @Override
    public Map<BenchMetric, Double> run(Load load, int port, int seconds) throws IOException, InterruptedException {
        return command.timeShortTest(load, port);
    }
}
