package io.evenflow.perf.testbed;

import java.io.IOException;
import java.util.Map;

/** A sender and a receiver, with one choice of settings. */
public interface TrafficTool {
    /** Returns the name in the report, which tells this tool from the others in its scenario. */
    String label();

    /** Returns the port for the next run. */
    default int port(Load load) throws IOException, InterruptedException {
        return Testbed.freePort();
    }

    /** Runs once, measuring for the given time. */
    Map<BenchMetric, Double> run(Load load, int port, int seconds) throws IOException, InterruptedException;
}
