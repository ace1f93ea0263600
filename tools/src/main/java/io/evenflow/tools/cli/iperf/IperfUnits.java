package io.evenflow.tools.cli.iperf;

import io.evenflow.tfrc.core.settings.Require;
import io.evenflow.tools.cli.options.Units;
import io.evenflow.tools.tester.iperf3.control.TestTerms;
import java.math.BigDecimal;
import java.time.Duration;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import picocli.CommandLine.ITypeConverter;
import picocli.CommandLine.TypeConversionException;

/** Reads the values of iperf3's flags, in the forms that its users type. */
final class IperfUnits {
    /** iperf3 reads a number and one letter, and passes over the rest, as in 100Mb or 10mbps. */
    private static final Pattern QUANTITY = Pattern.compile(
            "(?i)((?:\\d+\\.?\\d*|\\.\\d+)(?:e\\+?\\d{1,2})?)([kmgt]?)(?:i?b(?:its?|ps|ytes?)?(?:/s(?:ec)?)?)?");

    private IperfUnits() {}

    /** Returns bits per second, with decimal prefixes. */
    static long rate(String flag, String text) {
        return Require.between(flag, convert(flag, text, new Units.Rate()), 0, TestTerms.MAX_RATE);
    }

    /** Returns bytes or packets, with binary prefixes. */
    static long amount(String flag, String text) {
        return convert(flag, text, new Units.Amount());
    }

    private static long convert(String flag, String text, ITypeConverter<Long> units) {
        Matcher parts = QUANTITY.matcher(text);
        if (!parts.matches()) {
            throw new IllegalArgumentException(
                    flag + " takes a number, with K, M, G or T if need be, and not '" + text + "'");
        }
        try {
            return units.convert(new BigDecimal(parts.group(1)).toPlainString() + parts.group(2));
        } catch (Exception e) {
            throw new IllegalArgumentException(flag + " " + text + " is too large", e);
        }
    }

    /** Returns a whole number, which may be written in octal or hexadecimal as in C. */
    static int integer(String flag, String text, int least, int most) {
        try {
            return (int) Require.between(flag, Long.decode(text), least, most);
        } catch (NumberFormatException e) {
            throw new IllegalArgumentException(flag + " takes a whole number, and not '" + text + "'", e);
        }
    }

    /** Returns a time in seconds, which iperf3's protocol has only whole. */
    static int seconds(String flag, Duration time, int most) {
        if (time.toNanosPart() != 0) {
            throw new IllegalArgumentException(flag + " must be a whole number of seconds");
        }
        return (int) Require.between(flag, time.toSeconds(), 0, most);
    }

    /** Returns the byte of DSCP and ECN for a code point, which may also have one of the old names of RFC 1349. */
    static int dscpByte(String text) {
        return switch (text.toLowerCase(Locale.ROOT)) {
            case "lowdelay" -> 0x10;
            case "throughput" -> 0x08;
            case "reliability" -> 0x04;
            default -> 4 * (text.matches("\\d.*") ? integer("--dscp", text, 0, 63) : named(text));
        };
    }

    private static int named(String text) {
        try {
            return new Units.Dscp().convert(text);
        } catch (TypeConversionException e) {
            throw new IllegalArgumentException("--dscp: " + e.getMessage(), e);
        }
    }
}
