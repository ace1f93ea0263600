package io.evenflow.tools.cli.sim;

import io.evenflow.tools.cli.options.Units;
import io.evenflow.tools.sim.scenario.GroupSettings;
import java.util.function.ToDoubleFunction;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.ITypeConverter;
import picocli.CommandLine.Option;

/** The flags that describe the receivers of the simulated multicast flow. */
final class SimGroupOptions {
    @Option(
            names = "--receivers",
            paramLabel = "N",
            description = "Add a multicast flow with up to 10000 receivers. The first is behind the link.")
    int receivers;

    @Option(
            names = "--receiver-rtt",
            paramLabel = "TIME..TIME",
            converter = Times.class,
            description = "The range of the other receivers' round trips (default: 20ms..200ms).")
    @Nullable
    Range rttNs;

    @Option(
            names = "--receiver-loss",
            paramLabel = "P..P",
            converter = Chances.class,
            description = "The range of their chances of losing a packet (default: 0.1%%..1%%).")
    @Nullable
    Range loss;

    record Range(double low, double high) {
        /** Reads LOW..HIGH, or one value for both. */
        static Range parse(String text, ToDoubleFunction<String> value) {
            String[] ends = text.split("\\.\\.", 2);
            return new Range(value.applyAsDouble(ends[0]), value.applyAsDouble(ends[ends.length - 1]));
        }
    }

    static final class Times implements ITypeConverter<Range> {
        @Override
        public Range convert(String text) {
            return Range.parse(text, end -> (double) Units.duration(end).toNanos());
        }
    }

    static final class Chances implements ITypeConverter<Range> {
        @Override
        public Range convert(String text) {
            return Range.parse(text, new Units.Probability()::convert);
        }
    }

    GroupSettings settings() {
        if (receivers == 0 && (rttNs != null || loss != null)) {
            throw new IllegalArgumentException("--receiver-rtt and --receiver-loss need --receivers");
        }
        Range times = rttNs == null ? new Range(20e6, 200e6) : rttNs;
        Range chances = loss == null ? new Range(0.001, 0.01) : loss;
        return new GroupSettings(receivers, (long) times.low(), (long) times.high(), chances.low(), chances.high());
    }
}
