package io.evenflow.tools.cli;

import io.evenflow.flow.FlowSettings;
import io.evenflow.tools.run.Client;
import java.time.Duration;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** The flags that describe a client's test. */
final class TestOptions {
    @Option(
            names = {"-t", "--time"},
            paramLabel = "SECONDS",
            defaultValue = "10",
            description = "How long to send, or 0 for until interrupted (default: ${DEFAULT-VALUE}).")
    Duration time = Duration.ZERO;

    @Option(
            names = {"-O", "--omit"},
            paramLabel = "SECONDS",
            description = "Send this much longer at first, and leave it out of the results.")
    Duration omit = Duration.ZERO;

    @Mixin
    FlowOptions flow;

    Client client(Duration interval) {
        FlowSettings settings = flow.settings().withOmit(omit).withDuration(time);
        return new Client(interval.isZero() ? settings : settings.withReportInterval(interval), interval);
    }
}
