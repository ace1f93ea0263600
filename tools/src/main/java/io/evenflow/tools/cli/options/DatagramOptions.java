package io.evenflow.tools.cli.options;

import io.evenflow.flow.FlowSettings;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** The flags that shape a flow whatever controls it: its cap, its datagrams, its sockets and its key. */
public final class DatagramOptions {
    @Option(
            names = {"-b", "--bitrate"},
            paramLabel = "RATE",
            converter = Units.Rate.class,
            description = "Cap the rate, as in 10G or 100Mbit/s.")
    @Nullable
    Long bitsPerSecond;

    @Option(
            names = {"-l", "--length"},
            paramLabel = "BYTES",
            converter = Units.Size.class,
            description = "The UDP payload, our header included (default: 1400, or less to fit the path).")
    @Nullable
    Integer length;

    @Option(
            names = "--max-burst",
            paramLabel = "PACKETS",
            description = "The most packets sent back to back after a stall (default: 12 us of traffic, at least 2).")
    int maxBurst;

    @Option(
            names = {"-w", "--window"},
            paramLabel = "BYTES",
            converter = Units.Size.class,
            description = "The socket buffer to ask for at both ends (default: 16M).")
    int socketBuffer;

    @Option(names = "--no-gso", description = "Send without segmentation offload.")
    boolean noGso;

    @Option(names = "--no-gro", description = "Receive without receive offload.")
    boolean noGro;

    @Option(
            names = "--dscp",
            paramLabel = "DSCP",
            converter = Units.Dscp.class,
            description = "Mark the data with this code point: 0 to 63, or a name such as EF, AF41 or CS1.")
    int dscp;

    @Mixin
    KeyOption key;

    public FlowSettings apply(FlowSettings base) {
        return key.apply(length == null ? base : base.withDatagramLength(length))
                .withMaxBitsPerSecond(bitsPerSecond == null ? 0 : bitsPerSecond)
                .withMaxBurstPackets(maxBurst)
                .withDscp(dscp)
                .withSocketBufferBytes(socketBuffer)
                .withGso(!noGso)
                .withGro(!noGro);
    }

    /** Returns whether {@code -b} was given, even as 0. */
    public boolean hasRate() {
        return bitsPerSecond != null;
    }
}
