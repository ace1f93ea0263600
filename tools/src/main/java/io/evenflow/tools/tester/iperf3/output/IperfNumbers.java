package io.evenflow.tools.tester.iperf3.output;

import io.evenflow.tools.result.text.RateUnit;
import java.math.BigDecimal;
import java.math.MathContext;
import java.math.RoundingMode;
import java.util.List;
import java.util.Locale;

/** Numbers as iperf3 prints them. */
final class IperfNumbers {
    private static final RateUnit SIZES = new RateUnit('A');
    private static final List<String> PREFIXES = List.of("", "K", "M", "G", "T");

    private IperfNumbers() {}

    /** Returns a size such as {@code 1.25 MBytes}. */
    static String size(long bytes) {
        return amount((double) bytes, SIZES);
    }

    /** Returns a rate such as {@code 10.0 Mbits/sec}. */
    static String rate(double bitsPerSecond, RateUnit unit) {
        return amount(bitsPerSecond / 8, unit) + "/sec";
    }

    /** Three digits, or more where a fixed unit needs them, in a field of four. */
    private static String amount(double bytes, RateUnit unit) {
        int power = unit.power(bytes);
        double amount = unit.amount(bytes, power);
        int decimals = amount < 9.995 ? 2 : amount < 99.95 ? 1 : 0;
        return "%4s %s%s"
                .formatted(
                        new BigDecimal(amount)
                                .setScale(decimals, RoundingMode.HALF_EVEN)
                                .toPlainString(),
                        PREFIXES.get(power),
                        unit.inBytes() ? "Bytes" : "bits");
    }

    /** Returns a percentage as C's {@code %.2g} does, so that 100 is {@code 1e+02}. */
    static String percent(double percent) {
        BigDecimal rounded = new BigDecimal(percent).round(new MathContext(2, RoundingMode.HALF_EVEN));
        int exponent = rounded.precision() - rounded.scale() - 1;
        if (percent == 0 || (exponent >= -4 && exponent < 2)) {
            return rounded.stripTrailingZeros().toPlainString();
        }
        return rounded.movePointLeft(exponent).stripTrailingZeros().toPlainString()
                + String.format(Locale.ROOT, "e%+03d", exponent);
    }
}
