package io.evenflow.tools.cli.sim;

import io.evenflow.sim.tcp.TcpControl;
import io.evenflow.tools.cli.options.Choices;
import io.evenflow.tools.cli.options.Units;
import io.evenflow.tools.sim.scenario.FlowMix;
import io.evenflow.tools.sim.scenario.GroupSettings;
import io.evenflow.tools.sim.scenario.SourceSettings;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.ITypeConverter;
import picocli.CommandLine.Option;

/** The flags that say who sends over the simulated path, and what. */
final class SimTrafficOptions {
    @Option(names = "--tfrc", paramLabel = "N", description = "TFRC flows (default: 1, or 0 with --receivers).")
    @Nullable
    Integer tfrc;

    @Option(names = "--tcp", paramLabel = "N", description = "Bulk TCP flows.")
    int tcp;

    @Option(
            names = "--tcp-cc",
            paramLabel = "TCP_CC",
            converter = TcpControls.class,
            description = "Their congestion control: ${COMPLETION-CANDIDATES} (default: reno).")
    TcpControl tcpControl = TcpControl.RENO;

    @Option(names = "--web", paramLabel = "N", description = "Clients that fetch short TCP transfers, about 1 s apart.")
    int web;

    @Option(
            names = "--web-size",
            paramLabel = "BYTES",
            converter = Units.Size.class,
            description = "The size of each transfer (default: 20K).")
    int webBytes = 20 << 10;

    @Option(names = "--tcp-start", paramLabel = "TIME", description = "When the TCP flows and the clients start.")
    Duration tcpStart = Duration.ZERO;

    @Option(
            names = "--stagger",
            paramLabel = "TIME",
            description = "Start each flow up to this much later, at random (default: 100ms).")
    Duration stagger = Duration.ofMillis(100);

    @Option(
            names = "--source",
            paramLabel = "RATE",
            converter = Offered.class,
            description = "What each TFRC flow's application offers: a rate, or bulk (the default).")
    long source = SourceSettings.BULK;

    @Option(names = "--on", paramLabel = "TIME", description = "The source is on for this long, then off, and so on.")
    Duration on = Duration.ZERO;

    @Option(names = "--off", paramLabel = "TIME", description = "How long it is off for.")
    Duration off = Duration.ZERO;

    @Option(
            names = "--off-rate",
            paramLabel = "RATE",
            converter = Offered.class,
            description = "What it offers while off (default: 0).")
    long offRate;

    @Option(names = "--random-periods", description = "Make --on and --off the means of exponential times.")
    boolean randomPeriods;

    @Option(
            names = "--vary",
            paramLabel = "FRACTION",
            converter = Units.Probability.class,
            description = "Draw the source's rate anew every 0.5 s, this far either way.")
    double variation;

    @Option(
            names = "--source-queue",
            paramLabel = "PACKETS",
            description = "How many packets may wait at the source (default: 256, or 4096 with --trace).")
    @Nullable
    Integer sourceQueue;

    @Option(
            names = "--trace",
            paramLabel = "FILE",
            description = "Offer a video of 30 frames a second. Each line of the file is a frame's size in bytes.")
    @Nullable
    Path trace;

    static final class TcpControls extends Choices<TcpControl> {
        TcpControls() {
            super(List.of(TcpControl.values()));
        }
    }

    static final class Offered implements ITypeConverter<Long> {
        @Override
        public Long convert(String text) {
            return text.equals("bulk") ? Long.valueOf(SourceSettings.BULK) : new Units.Rate().convert(text);
        }
    }

    FlowMix mix(GroupSettings group) {
        int unicast = Objects.requireNonNullElse(tfrc, group.receivers() > 0 ? 0 : 1);
        return new FlowMix(unicast, tcp, web, webBytes, group, tcpStart.toNanos(), stagger.toNanos(), tcpControl);
    }

    SourceSettings source() {
        return new SourceSettings(
                source,
                offRate,
                on.toNanos(),
                off.toNanos(),
                randomPeriods,
                variation,
                Objects.requireNonNullElse(sourceQueue, trace == null ? 256 : 4096),
                trace == null ? List.of() : FrameTrace.read(trace));
    }
}
