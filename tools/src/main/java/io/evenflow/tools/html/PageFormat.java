package io.evenflow.tools.html;

import io.evenflow.tools.report.HumanFormat;
import java.math.BigDecimal;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;

/** Numbers as the text report words them, or a dash for one that the result lacks. */
final class PageFormat {
    static final String NONE = "–";

    private PageFormat() {}

    static String rate(double bitsPerSecond) {
        return Double.isNaN(bitsPerSecond) ? NONE : HumanFormat.rate(bitsPerSecond);
    }

    static String microseconds(double microseconds) {
        return Double.isNaN(microseconds)
                ? NONE
                : HumanFormat.time(microseconds * 1e3).replace("us", "µs");
    }

    static String percent(double percent) {
        return Double.isNaN(percent) ? NONE : HumanFormat.percent(percent);
    }

    static String count(double count) {
        return Double.isNaN(count) ? NONE : String.format(Locale.ROOT, "%,.0f", count);
    }

    /** Returns a row for each plain value of an object, under its JSON key, which the manual explains. */
    static List<List<String>> rows(Node object) {
        List<List<String>> rows = new ArrayList<>();
        for (String key : object.keys()) {
            Object value = object.at(key).value();
            if (value instanceof Double number) {
                rows.add(List.of(key, plain(number)));
            } else if (value instanceof String || value instanceof Boolean) {
                rows.add(List.of(key, value.toString()));
            }
        }
        return rows;
    }

    static String plain(double number) {
        return Double.isNaN(number)
                ? NONE
                : BigDecimal.valueOf(number).stripTrailingZeros().toPlainString();
    }
}
