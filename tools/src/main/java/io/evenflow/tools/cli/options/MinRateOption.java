package io.evenflow.tools.cli.options;

import io.evenflow.flow.FlowSettings;
import picocli.CommandLine.Option;

/** The flag that keeps one receiver from holding a whole group back. */
public final class MinRateOption {
    @Option(
            names = "--min-rate",
            paramLabel = "RATE",
            converter = Units.Rate.class,
            description = "Go on without a multicast receiver that cannot take this rate, and tell it so.")
    long bitsPerSecond;

    public FlowSettings apply(FlowSettings base) {
        if (base.maxBitsPerSecond() > 0 && bitsPerSecond > base.maxBitsPerSecond()) {
            throw new IllegalArgumentException("--min-rate must not be above -b");
        }
        return base.withMinBitsPerSecond(bitsPerSecond);
    }
}
