package io.evenflow.perf.testbed;

import java.io.IOException;
import java.util.Map;

/** A sender and a receiver, with one choice of settings. */
public interface TrafficTool {
    /** Returns the name in the report, which tells this tool from the others in its scenario. */
    String label();

    /** Returns the port for the next run. */
    default int port(Testbed testbed, Network network) throws IOException, InterruptedException {
        return Testbed.freePort();
    }

    /** Runs once, measuring for the given time. */
    Map<BenchMetric, Double> run(BenchRun run) throws IOException, InterruptedException;
}
