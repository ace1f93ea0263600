package io.evenflow.tools.result.figures;

import java.util.List;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A figure's full name, such as {@code rtt.p99.reverse} or {@code throughput.64}.
 *
 * @param part a direction or a frame size, or empty for all of the result
 */
public record FigureName(Figure figure, @Nullable Statistic statistic, String part) {
    public static final String FORWARD = "forward";
    public static final String REVERSE = "reverse";

    private static final Pattern WORDS =
            Pattern.compile("(forward|reverse|)(.*?)(forward|reverse|imix|(?<![p\\d])\\d+|)");

    /**
     * Reads a name in any letter case, with any separators, and with a direction at either end.
     *
     * @throws IllegalArgumentException if that kind of result has no such figure, with the names that it has
     */
    public static FigureName parse(String text, ResultKind kind) {
        Matcher words = WORDS.matcher(letters(text)
                .replace("backward", REVERSE)
                .replace("median", "p50")
                .replaceAll("average|avg", "mean"));
        String name = words.matches() ? words.group(2) : "";
        for (Figure figure : Figure.values()) {
            if (!figure.isIn(kind) && name.matches(letters(figure.toString()) + "(min|mean|stddev|max|p\\d+|)")) {
                throw new IllegalArgumentException("a " + kind + " does not measure " + figure + "; " + known(kind));
            }
            for (FigureName each : of(figure, "")) {
                if (letters(each.toString()).equals(name)) {
                    return each.in(words.group(1) + words.group(3));
                }
            }
        }
        throw new IllegalArgumentException("no figure is named '" + text.strip() + "'; " + known(kind));
    }

    private static String letters(String name) {
        return name.toLowerCase(Locale.ROOT).replaceAll("[-_.\\s]", "");
    }

    private static String known(ResultKind kind) {
        return Stream.of(Figure.values())
                .filter(figure -> figure.isIn(kind))
                .map(figure -> figure
                        + (figure.statistics().isEmpty()
                                ? ""
                                : figure.statistics().stream()
                                        .map(Statistic::toString)
                                        .collect(Collectors.joining(",", ".{", "}"))))
                .collect(Collectors.joining(", ", "use one of ", ""));
    }

    /** Returns a figure's name, or one for each of its statistics. */
    static List<FigureName> of(Figure figure, String part) {
        return figure.statistics().isEmpty()
                ? List.of(new FigureName(figure, null, part))
                : figure.statistics().stream()
                        .map(each -> new FigureName(figure, each, part))
                        .toList();
    }

    FigureName in(String otherPart) {
        return new FigureName(figure, statistic, otherPart);
    }

    /** Returns it in words, for a reader who does not know the names. */
    String description() {
        return figure.description()
                + (statistic == null ? "" : ", " + statistic)
                + switch (part) {
                    case "" -> "";
                    case FORWARD -> ", to the far end";
                    case REVERSE -> ", from the far end";
                    case "imix" -> ", IMIX";
                    default -> ", " + part + "-byte frames";
                };
    }

    @Override
    public String toString() {
        return figure + (statistic == null ? "" : "." + statistic) + (part.isEmpty() ? "" : "." + part);
    }
}
