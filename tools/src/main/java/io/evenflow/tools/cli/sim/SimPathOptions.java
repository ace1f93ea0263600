package io.evenflow.tools.cli.sim;

import io.evenflow.sim.PathSettings;
import io.evenflow.tools.cli.options.Choices;
import io.evenflow.tools.cli.options.Units;
import io.evenflow.tools.sim.scenario.RangeChecks;
import io.evenflow.tools.sim.scenario.ScheduledChange;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.ITypeConverter;
import picocli.CommandLine.Option;
import picocli.CommandLine.TypeConversionException;

/** The flags that shape the simulated path. */
final class SimPathOptions {
    private static final int MIN_DEFAULT_QUEUE = 4;
    private static final long MAX_DELAY_NS = 1_000_000_000;

    @Option(
            names = "--rate",
            paramLabel = "RATE",
            converter = Units.Rate.class,
            description = "The link's rate (default: 15M).")
    long bitsPerSecond = 15_000_000;

    @Option(names = "--rtt", paramLabel = "TIME", description = "The round trip with an empty queue (default: 50ms).")
    Duration rtt = Duration.ofMillis(50);

    @Option(
            names = "--queue",
            paramLabel = "PACKETS",
            description = "The queue's limit (default: a round trip's worth).")
    @Nullable
    Integer queue;

    @Option(
            names = "--queue-type",
            paramLabel = "TYPE",
            converter = QueueType.class,
            description = "${COMPLETION-CANDIDATES} (default: drop-tail).")
    PathSettings.Discipline discipline = PathSettings.Discipline.DROP_TAIL;

    @Option(
            names = "--loss",
            paramLabel = "P",
            converter = Units.Probability.class,
            description = "The chance that a packet is lost, as in 0.01 or 1%%.")
    double loss;

    @Option(
            names = "--loss-burst",
            paramLabel = "PACKETS",
            description = "Those losses come in runs of this mean length (default: 1).")
    double lossBurst = 1;

    @Option(
            names = "--return-loss",
            paramLabel = "P",
            converter = Units.Probability.class,
            description = "The same, on the way back.")
    double returnLoss;

    @Option(
            names = "--mark",
            paramLabel = "P",
            converter = Units.Probability.class,
            description = "The chance that a packet sent with --ecn is marked.")
    double mark;

    @Option(
            names = "--reorder",
            paramLabel = "P",
            converter = Units.Probability.class,
            description = "The chance that a packet is held back.")
    double reorder;

    @Option(
            names = "--reorder-delay",
            paramLabel = "TIME",
            description = "How long it is held back for (default: 2ms).")
    Duration reorderDelay = Duration.ofMillis(2);

    @Option(
            names = "--jitter",
            paramLabel = "TIME",
            description = "Delay each packet by up to this much more, both ways, keeping the order.")
    Duration jitter = Duration.ZERO;

    @Option(names = "--jitter-reorders", description = "Let a packet overtake those that --jitter delays more.")
    boolean jitterReorders;

    @Option(names = "--batch", paramLabel = "TIME", description = "Deliver packets in batches, this far apart.")
    Duration batch = Duration.ZERO;

    @Option(
            names = "--police",
            paramLabel = "RATE",
            converter = Units.Rate.class,
            description = "Drop what exceeds this rate, before the queue.")
    long policed;

    @Option(
            names = "--police-bucket",
            paramLabel = "BYTES",
            converter = Units.Size.class,
            description = "The burst that the policer passes (default: ${DEFAULT-VALUE}).")
    int bucketBytes = 30_000;

    @Option(
            names = "--at",
            paramLabel = "TIME:KEY=VALUE",
            converter = ChangeText.class,
            description = "Change rate, rtt, loss, mark or source, as in 20:rate=5M, or every multicast receiver's"
                    + " extra-rtt or extra-loss. Repeatable.")
    List<ScheduledChange> changes = new ArrayList<>();

    static final class QueueType extends Choices<PathSettings.Discipline> {
        QueueType() {
            super(List.of(PathSettings.Discipline.values()));
        }
    }

    static final class ChangeText implements ITypeConverter<ScheduledChange> {
        private static final Pattern SHAPE = Pattern.compile("([^:]+):([^=]+)=(.+)");

        @Override
        public ScheduledChange convert(String text) {
            Matcher parts = SHAPE.matcher(text);
            if (!parts.matches()) {
                throw new TypeConversionException("'" + text + "' is not a change such as 20:rate=5M");
            }
            ScheduledChange.Key key = new Choices<>(List.of(ScheduledChange.Key.values())).convert(parts.group(2));
            Number value = switch (key) {
                case RATE -> new Units.Rate().convert(parts.group(3));
                case RTT, EXTRA_RTT -> Units.duration(parts.group(3)).toNanos();
                case LOSS, MARK, EXTRA_LOSS -> new Units.Probability().convert(parts.group(3));
                case SOURCE -> new SimTrafficOptions.Offered().convert(parts.group(3));
            };
            try {
                return new ScheduledChange(Units.duration(parts.group(1)).toNanos(), key, value.doubleValue());
            } catch (IllegalArgumentException e) {
                throw new TypeConversionException(e.getMessage());
            }
        }
    }

    PathSettings settings(int length) {
        check();
        double roundTrip = Math.ceil(PathSettings.packets((double) bitsPerSecond, (double) rtt.toNanos(), length));
        int packets = queue == null ? (int) Math.max(MIN_DEFAULT_QUEUE, roundTrip) : queue;
        return new PathSettings(
                bitsPerSecond,
                rtt.toNanos(),
                packets,
                discipline,
                loss,
                returnLoss,
                mark,
                reorder,
                reorderDelay.toNanos(),
                lossBurst,
                policed,
                bucketBytes,
                jitter.toNanos(),
                jitterReorders,
                batch.toNanos());
    }

    private void check() {
        RangeChecks.require(lossBurst >= 1 && lossBurst <= 10_000, "--loss-burst must be from 1 to 10000 packets");
        if (policed != 0) {
            RangeChecks.rate("--police", (double) policed);
        }
        RangeChecks.require(bucketBytes >= 1500, "--police-bucket must be at least 1500 bytes");
        RangeChecks.require(
                jitter.toNanos() <= MAX_DELAY_NS && batch.toNanos() <= MAX_DELAY_NS,
                "--jitter and --batch must be at most 1s");
        RangeChecks.require(jitter.isPositive() || !jitterReorders, "--jitter-reorders needs --jitter");
        RangeChecks.rate("--rate", (double) bitsPerSecond);
        RangeChecks.rtt("--rtt", (double) rtt.toNanos());
        RangeChecks.require(queue == null || queue >= 1, "--queue must be at least 1 packet");
        RangeChecks.probability("--loss", loss);
        RangeChecks.probability("--return-loss", returnLoss);
        RangeChecks.probability("--mark", mark);
        RangeChecks.probability("--reorder", reorder);
        RangeChecks.rtt("--reorder-delay", (double) reorderDelay.toNanos());
    }
}
