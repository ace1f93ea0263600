package io.evenflow.tools.cli.options;

import io.evenflow.flow.FlowSettings;
import io.evenflow.tfrc.core.plan.TestLimits;
import io.evenflow.tfrc.core.settings.Require;
import java.time.Duration;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The flag that lets a test wait for a distant server. */
public final class ConnectOption {
    @Option(
            names = "--connect-timeout",
            paramLabel = "SECONDS",
            description = "How long to wait for the server's first answer (default: 3, or 5 with DCCP).")
    @Nullable
    Duration timeout;

    public FlowSettings apply(FlowSettings settings) {
        if (timeout == null) {
            return settings;
        }
        Require.between("--connect-timeout", timeout, Duration.ofMillis(1), Duration.ofHours(1));
        return TestLimits.with(settings, TestLimits.plan(settings).withAnswerWait(timeout));
    }
}
