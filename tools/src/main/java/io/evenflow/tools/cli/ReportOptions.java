package io.evenflow.tools.cli;

import java.time.Duration;
import picocli.CommandLine.Option;

/** The flags that shape the output. */
final class ReportOptions {
    private static final Duration MIN_INTERVAL = Duration.ofMillis(100);
    private static final Duration MAX_INTERVAL = Duration.ofHours(1);

    @Option(
            names = {"-i", "--interval"},
            paramLabel = "SECONDS",
            description = "Time between lines of figures, or 0 for none (default: 1).")
    Duration interval = Duration.ofSeconds(1);

    @Option(
            names = {"-J", "--json"},
            description = "Print the result as one JSON document: for a test, in the shape of iperf3's.")
    boolean json;

    Duration interval() {
        if (!interval.isZero() && (interval.compareTo(MIN_INTERVAL) < 0 || interval.compareTo(MAX_INTERVAL) > 0)) {
            throw new IllegalArgumentException("-i must be 0, or from 0.1 to 3600 seconds");
        }
        return interval;
    }
}
