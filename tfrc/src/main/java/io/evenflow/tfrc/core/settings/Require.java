package io.evenflow.tfrc.core.settings;

import java.math.BigDecimal;
import java.time.Duration;

/** Range checks for settings, with messages that name the setting and the range. */
public final class Require {
    private Require() {}

    public static long between(String name, long value, long min, long max) {
        if (value < min || value > max) {
            throw new IllegalArgumentException(name + " must be from " + min + " to " + max + ", not " + value);
        }
        return value;
    }

    public static double between(String name, double value, double min, double max) {
        if (Double.isNaN(value) || value < min || value > max) {
            throw new IllegalArgumentException(name + " must be from " + min + " to " + max + ", not " + value);
        }
        return value;
    }

    public static Duration between(String name, Duration value, Duration min, Duration max) {
        if (value.compareTo(min) < 0 || value.compareTo(max) > 0) {
            throw new IllegalArgumentException(
                    name + " must be from " + seconds(min) + " to " + seconds(max) + ", not " + seconds(value));
        }
        return value;
    }

    private static String seconds(Duration value) {
        return BigDecimal.valueOf(value.toSeconds())
                        .add(BigDecimal.valueOf(value.toNanosPart(), 9))
                        .stripTrailingZeros()
                        .toPlainString()
                + " s";
    }
}
