package io.evenflow.tools.tester.iperf3.output;

import java.time.ZoneOffset;
import java.time.ZonedDateTime;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** The format of {@code --timestamps}, which is that of C's strftime in the C locale. */
public record TimeFormat(String pattern) {
    /** iperf3's default. */
    public static final String DEFAULT = "%c ";

    private static final Pattern CONVERSION = Pattern.compile("%(.?)", Pattern.DOTALL);

    /** The conversions that mean the same to Java's formatter. */
    private static final String SAME = "aAbBCdDFhHIjmMrRsSTyYzZ";

    /** Checks that every conversion is known. */
    public TimeFormat {
        expand(pattern, ZonedDateTime.of(2000, 1, 1, 0, 0, 0, 0, ZoneOffset.UTC));
    }

    String format(ZonedDateTime time) {
        return expand(pattern, time);
    }

    private static String expand(String pattern, ZonedDateTime time) {
        return CONVERSION.matcher(pattern).replaceAll(match -> Matcher.quoteReplacement(convert(match.group(1), time)));
    }

    private static String convert(String letter, ZonedDateTime time) {
        return switch (letter) {
            case "%" -> "%";
            case "n" -> "\n";
            case "t" -> "\t";
            case "c" -> expand("%a %b %e %T %Y", time);
            case "x" -> expand("%D", time);
            case "X" -> expand("%T", time);
            case "e", "k", "l" -> "%2s".formatted(String.format(Locale.US, "%t" + letter, time));
            case "p" -> String.format(Locale.US, "%Tp", time);
            case "P" -> String.format(Locale.US, "%tp", time);
            case "u" -> Integer.toString(time.getDayOfWeek().getValue());
            case "w" -> Integer.toString(time.getDayOfWeek().getValue() % 7);
            default -> {
                if (letter.isEmpty() || !SAME.contains(letter)) {
                    throw new IllegalArgumentException("--timestamps does not know the conversion '%" + letter + "'");
                }
                yield String.format(Locale.US, "%t" + letter, time);
            }
        };
    }
}
