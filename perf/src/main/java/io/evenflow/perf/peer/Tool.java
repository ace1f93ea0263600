package io.evenflow.perf.peer;

import io.evenflow.perf.lab.Lab;
import io.evenflow.perf.lab.Load;
import io.evenflow.perf.lab.Metric;
import java.io.IOException;
import java.util.Map;

/** A sender and a receiver, with one choice of settings. */
public interface Tool {
    /** Returns the name in the report, which tells this tool from the others in its scenario. */
    String label();

    /** Returns the port for the next run. */
    default int port(Load load) throws IOException, InterruptedException {
        return Lab.freePort();
    }

    /** Runs once, measuring for so many seconds. */
    Map<Metric, Double> run(Load load, int port, int seconds) throws IOException, InterruptedException;
}
