package io.evenflow.perf;

import java.math.BigDecimal;
import java.math.MathContext;
import java.util.List;

/** Formats the tables and numbers of a report. */
final class Markdown {
    private static final MathContext DIGITS = new MathContext(3);

    private Markdown() {}

    static String header(List<String> titles) {
        return row(titles) + "|" + "---|".repeat(titles.size()) + "\n";
    }

    static String row(List<String> cells) {
        return "| " + String.join(" | ", cells) + " |\n";
    }

    /** Rounds to three significant digits. */
    static String number(double value) {
        return Double.isFinite(value)
                ? BigDecimal.valueOf(value).round(DIGITS).stripTrailingZeros().toPlainString()
                : Double.toString(value);
    }

    /** Returns the median, with the least and the greatest value. */
    static String spread(double[] sorted) {
        return sorted.length == 0
                ? "no result"
                : "%s (%s–%s)"
                        .formatted(
                                number(ToolResults.median(sorted)),
                                number(sorted[0]),
                                number(sorted[sorted.length - 1]));
    }
}
