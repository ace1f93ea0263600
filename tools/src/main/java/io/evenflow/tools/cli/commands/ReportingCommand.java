package io.evenflow.tools.cli.commands;

import io.evenflow.tools.console.Console;
import io.evenflow.tools.tester.measure.TestOutcome;
import java.time.Duration;
import picocli.CommandLine.Option;

/** A subcommand whose result is a test's or a simulation's. */
public abstract class ReportingCommand extends Subcommand {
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

    protected final Duration interval() {
        return checkInterval(interval);
    }

    /** Returns the value of -i, having checked its range. */
    public static Duration checkInterval(Duration interval) {
        if (!interval.isZero() && (interval.compareTo(MIN_INTERVAL) < 0 || interval.compareTo(MAX_INTERVAL) > 0)) {
            throw new IllegalArgumentException("-i must be 0, or from 0.1 to 3600 seconds");
        }
        return interval;
    }

    @Override
    protected final boolean printsJson() {
        return json;
    }

    @Override
    protected final void fail(Console console, String error) {
        console.report().end(TestOutcome.failure(error));
    }
}
