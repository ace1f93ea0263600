package io.evenflow.tools.cli.options;

import io.evenflow.tools.result.text.RateUnit;
import java.math.BigDecimal;
import java.math.RoundingMode;
import java.time.Duration;
import java.util.Locale;
import java.util.concurrent.TimeUnit;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.ITypeConverter;
import picocli.CommandLine.TypeConversionException;

/** Reads the values of flags. Rates are decimal and sizes binary, as in iperf3. */
public final class Units {
    private static final String NUMBER = "(\\d+\\.?\\d*|\\.\\d+)";
    private static final String PREFIXES = "kmgt";
    private static final Pattern RATE = Pattern.compile(NUMBER + "([kmgt]?)(?:bit/s|bit|bps)?");
    private static final Pattern SIZE = Pattern.compile(NUMBER + "(?:([kmgt])i?)?b?");
    private static final Pattern TIME = Pattern.compile(NUMBER + "(ns|us|ms|s|min|h|)");
    private static final int MAX_PORT = 65_535;

    private Units() {}

    /** Bits per second. */
    public static final class Rate implements ITypeConverter<Long> {
        @Override
        public Long convert(String text) {
            Matcher parts = match(RATE, text, "a rate such as 10G, 2.5g or 100Mbit/s");
            return whole(parts, power(1000, parts.group(2)), Long.MAX_VALUE);
        }
    }

    /** Packets per second. */
    public static final class PacketRate implements ITypeConverter<Double> {
        private static final Pattern FORM = Pattern.compile(NUMBER + "([km]?)(?:pps)?");

        @Override
        public Double convert(String text) {
            Matcher parts = match(FORM, text, "a packet rate such as 200pps or 10kpps");
            return new BigDecimal(parts.group(1))
                    .multiply(power(1000, parts.group(2)))
                    .doubleValue();
        }
    }

    /** Bytes or packets, of a whole test. */
    public static final class Amount implements ITypeConverter<Long> {
        @Override
        public Long convert(String text) {
            return binary(text, Long.MAX_VALUE);
        }
    }

    /** Bytes, of something held in memory. */
    public static final class Size implements ITypeConverter<Integer> {
        @Override
        public Integer convert(String text) {
            return (int) binary(text, Integer.MAX_VALUE);
        }
    }

    /** A differentiated services code point, by number or by name. */
    public static final class Dscp implements ITypeConverter<Integer> {
        private static final Pattern FORM =
                Pattern.compile("0x[0-3]?\\p{XDigit}|[0-5]?\\d|6[0-3]|cs[0-7]|af[1-4][1-3]|ef|va|le");

        @Override
        public Integer convert(String text) {
            String name = match(FORM, text, "a DSCP from 0 to 63, or a name such as EF, AF41 or CS1")
                    .group();
            return switch (name.replaceAll("^(0x|cs|af).*", "$1")) {
                case "0x" -> Integer.decode(name);
                case "cs" -> 8 * (name.charAt(2) - '0');
                case "af" -> 8 * (name.charAt(2) - '0') + 2 * (name.charAt(3) - '0');
                case "ef" -> 46;
                case "va" -> 44;
                case "le" -> 1;
                default -> Integer.valueOf(name);
            };
        }
    }

    /** A UDP port, where 0 lets the kernel choose. */
    public static final class Port implements ITypeConverter<Integer> {
        @Override
        public Integer convert(String text) {
            if (!text.matches("\\d{1,5}") || Integer.parseInt(text) > MAX_PORT) {
                throw new TypeConversionException("'" + text + "' is not a port up to " + MAX_PORT);
            }
            return Integer.valueOf(text);
        }
    }

    /** The unit in which rates are shown. */
    public static final class Format implements ITypeConverter<RateUnit> {
        @Override
        public RateUnit convert(String text) {
            try {
                return RateUnit.parse(text);
            } catch (IllegalArgumentException e) {
                throw new TypeConversionException(e.getMessage());
            }
        }
    }

    /** A fraction, or a percentage. */
    public static final class Probability implements ITypeConverter<Double> {
        @Override
        public Double convert(String text) {
            if (!text.matches("(\\d+\\.?\\d*|\\.\\d+)([eE]-?\\d+)?%?")) {
                throw new TypeConversionException("'" + text + "' is not a fraction such as 0.01 or 1%");
            }
            return Double.parseDouble(text.replace("%", "")) / (text.endsWith("%") ? 100 : 1);
        }
    }

    /** Reads a time, in seconds unless it names a unit. */
    public static Duration duration(String text) {
        Matcher parts = match(TIME, text, "a time such as 10, 0.5 or 50ms");
        TimeUnit unit = switch (parts.group(2)) {
            case "ns" -> TimeUnit.NANOSECONDS;
            case "us" -> TimeUnit.MICROSECONDS;
            case "ms" -> TimeUnit.MILLISECONDS;
            case "min" -> TimeUnit.MINUTES;
            case "h" -> TimeUnit.HOURS;
            default -> TimeUnit.SECONDS;
        };
        return Duration.ofNanos(whole(parts, BigDecimal.valueOf(unit.toNanos(1)), Long.MAX_VALUE));
    }

    private static long binary(String text, long max) {
        Matcher parts = match(SIZE, text, "a size such as 1400 or 8K");
        return whole(parts, power(1024, parts.group(2)), max);
    }

    private static Matcher match(Pattern pattern, String text, String expected) {
        Matcher parts = pattern.matcher(text.toLowerCase(Locale.ROOT));
        if (!parts.matches()) {
            throw new TypeConversionException("'" + text + "' is not " + expected);
        }
        return parts;
    }

    private static BigDecimal power(int base, @Nullable String prefix) {
        return BigDecimal.valueOf(base).pow(prefix == null || prefix.isEmpty() ? 0 : PREFIXES.indexOf(prefix) + 1);
    }

    /** Rounds up, because zero means no limit and a tiny limit must not become it. */
    private static long whole(Matcher parts, BigDecimal unit, long max) {
        BigDecimal value = new BigDecimal(parts.group(1)).multiply(unit).setScale(0, RoundingMode.CEILING);
        if (value.compareTo(BigDecimal.valueOf(max)) > 0) {
            throw new TypeConversionException("'" + parts.group() + "' is too large");
        }
        return value.longValueExact();
    }
}
