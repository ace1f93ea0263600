package io.evenflow.tools.result.text;

import java.math.BigDecimal;
import java.math.RoundingMode;
import java.util.List;
import java.util.stream.IntStream;

/**
 * The unit of rates that {@code -f} chooses, by iperf3's letters.
 *
 * @param letter k, m, g or t for decimal bits, the same in capitals for binary bytes, and a or A to fit each value
 */
public record RateUnit(char letter) {
    /** Bits, with the prefix that fits each value. */
    public static final RateUnit ADAPTIVE = new RateUnit('a');

    private static final String PREFIXES = "bkmgt";

    /** Reads the flag's value. As in iperf3, only its first letter counts, so that Mbits is M. */
    public static RateUnit parse(String text) {
        if (!text.matches("(?i)[kmgta][a-z/]*")) {
            throw new IllegalArgumentException(
                    "'" + text + "' is not one of k, m, g, t for bits, or K, M, G, T for bytes");
        }
        return new RateUnit(text.charAt(0));
    }

    /** Returns whether it counts bytes, rather than bits. */
    public boolean inBytes() {
        return Character.isUpperCase(letter);
    }

    /** Returns the power of 1000 or 1024 in which so many bytes are shown, from 0 to 4. */
    public int power(double bytes) {
        int power = PREFIXES.indexOf(Character.toLowerCase(letter));
        if (power >= 0) {
            return power;
        }
        return IntStream.range(0, 4)
                .filter(each -> amount(bytes, each) < step())
                .findFirst()
                .orElse(4);
    }

    /** Returns so many bytes as a number of this unit, with the prefix of a power. */
    public double amount(double bytes, int power) {
        return (inBytes() ? bytes : 8 * bytes) / Math.pow(step(), power);
    }

    private int step() {
        return inBytes() ? 1024 : 1000;
    }

    /** Returns a rate with this unit, to at least four digits. */
    public String format(double bitsPerSecond) {
        if (equals(ADAPTIVE)) {
            return HumanFormat.rate(bitsPerSecond);
        }
        int power = power(bitsPerSecond / 8);
        double amount = amount(bitsPerSecond / 8, power);
        int decimals = amount == 0 ? 0 : Math.clamp(3 - (long) Math.floor(Math.log10(amount)), 0, 9);
        List<String> names =
                inBytes() ? List.of("B", "KiB", "MiB", "GiB", "TiB") : List.of("bit", "kbit", "Mbit", "Gbit", "Tbit");
        return BigDecimal.valueOf(amount)
                        .setScale(decimals, RoundingMode.HALF_UP)
                        .toPlainString() + " " + names.get(power) + "/s";
    }
}
