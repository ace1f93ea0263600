package io.evenflow.tools.result.figures;

import io.evenflow.tools.result.text.HumanFormat;
import java.math.BigDecimal;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** What a figure measures, with its unit in JSON. */
public enum Quantity {
    RATE("bit/s"),
    PACKET_RATE("pps"),
    TIME("us"),
    SHARE("%"),
    PACKETS("packets"),
    SECONDS("s"),
    CODE_POINT("dscp");

    private final String unit;

    Quantity(String unit) {
        this.unit = unit;
    }

    String unit() {
        return unit;
    }

    /** Returns the quantity of a saved figure. One that this release does not know is shown as a plain number. */
    static Quantity withUnit(String unit) {
        return Stream.of(values())
                .filter(each -> each.unit.equals(unit))
                .findFirst()
                .orElse(PACKETS);
    }

    /** Returns a measured value with the digits that the summary gives it, or a dash if it is absent. */
    String format(@Nullable Double value) {
        if (value == null || !Double.isFinite(value)) {
            return "-";
        }
        return switch (this) {
            case RATE -> HumanFormat.rate(value);
            case TIME -> HumanFormat.latency(value);
            case SHARE -> HumanFormat.percent(value);
            case PACKET_RATE -> Math.round(value) + " pps";
            case PACKETS, SECONDS, CODE_POINT -> exact(value);
        };
    }

    /** A difference has only the digits that both of its terms had, so it gets no zeros after those. */
    String formatDifference(@Nullable Double value) {
        return format(value).replaceFirst("(\\.\\d*[1-9])0+ |\\.0+ ", "$1 ");
    }

    /** Returns the value of the figure with a given name. */
    String formatFigure(String figure, @Nullable Double value) {
        return figure.startsWith("delay_variation") ? formatDifference(value) : format(value);
    }

    /** Returns a limit with every digit that it was given. */
    String exact(double value) {
        if (!Double.isFinite(value)) {
            return "-";
        }
        List<String> units = switch (this) {
            case RATE -> List.of(" bit/s", " kbit/s", " Mbit/s", " Gbit/s", " Tbit/s");
            case TIME -> List.of(" us", " ms", " s");
            case PACKET_RATE, SECONDS -> List.of(" " + unit);
            case SHARE -> List.of(unit);
            case PACKETS, CODE_POINT -> List.of("");
        };
        int step = Math.clamp((long) (Math.log10(Math.max(1, value)) / 3), 0, units.size() - 1);
        return BigDecimal.valueOf(value)
                        .movePointLeft(3 * step)
                        .stripTrailingZeros()
                        .toPlainString()
                + units.get(step);
    }
}
