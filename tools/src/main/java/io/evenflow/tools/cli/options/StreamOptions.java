package io.evenflow.tools.cli.options;

import io.evenflow.flow.FlowSettings;
import java.time.Duration;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** The flags of one relayed stream. Their long names are also the keys of a stream in the gateway's file. */
public final class StreamOptions {
    @Option(
            names = "--max-delay",
            paramLabel = "TIME",
            description = "Send without a latency, and drop a datagram that has waited this long"
                    + " (default: 500ms at a network output that does not repair).")
    public @Nullable Duration maxDelay;

    @Option(
            names = "--max-viewers",
            paramLabel = "N",
            description = "The most peers that a listening output serves at once (default: ${DEFAULT-VALUE}).")
    public int maxViewers = 32;

    @Mixin
    FlowOptions flow;

    @Mixin
    MinRateOption minRate;

    /** Returns whether {@code --latency} was given, even as 0. */
    public boolean hasLatency() {
        return flow.control.latency != null;
    }

    /** Returns the settings of the stream's flows, as {@link FlowOptions#settings(boolean)} does. */
    public FlowSettings settings(boolean alwaysLive) {
        return minRate.apply(flow.settings(alwaysLive));
    }
}
