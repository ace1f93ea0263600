package io.evenflow.tools.result.html;

import io.evenflow.tools.result.json.ResultJson;
import io.evenflow.tools.result.model.TestResult;
import io.evenflow.tools.result.text.HumanFormat;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** Formats numbers as the text report does, with a dash for a number that the result lacks. */
final class PageFormat {
    static final String NONE = "–";

    private PageFormat() {}

    /** Returns a number of the result, or NaN if the file lacks it. */
    static double orNaN(@Nullable Number number) {
        return number == null || number.longValue() == TestResult.MISSING ? Double.NaN : number.doubleValue();
    }

    static String rate(double bitsPerSecond) {
        return Double.isNaN(bitsPerSecond) ? NONE : HumanFormat.rate(bitsPerSecond);
    }

    static String microseconds(double microseconds) {
        return Double.isNaN(microseconds)
                ? NONE
                : HumanFormat.time(microseconds * 1e3).replace("us", "µs");
    }

    /** Returns a time from a histogram, with only the digits that are known. */
    static String latency(double microseconds) {
        return Double.isNaN(microseconds) ? NONE : typeset(HumanFormat.latency(microseconds));
    }

    /** Returns words of the text report with the signs that a page can show. */
    static String typeset(String text) {
        return text.equals("-")
                ? NONE
                : text.replaceAll("(?<=\\d )us\\b", "µs").replace("<=", "≤").replace(">=", "≥");
    }

    /** Returns words with a capital letter first. */
    static String capitalised(String words) {
        return words.isEmpty() ? words : words.substring(0, 1).toUpperCase(Locale.ROOT) + words.substring(1);
    }

    static String percent(double percent) {
        return Double.isNaN(percent) ? NONE : HumanFormat.percent(percent);
    }

    static String count(@Nullable Number count) {
        return count == null || Double.isNaN(orNaN(count))
                ? NONE
                : String.format(Locale.ROOT, "%,d", count.longValue());
    }

    static String plain(@Nullable Object value) {
        return value instanceof Number number ? ResultJson.plain(number.doubleValue()) : Objects.toString(value, NONE);
    }

    /** Returns a row for each scalar in a JSON object, under its key, which the manual explains. */
    static List<List<String>> rows(Map<?, ?> object) {
        return object.entrySet().stream()
                .filter(entry -> !(entry.getValue() == null
                        || entry.getValue() instanceof Map
                        || entry.getValue() instanceof List))
                .map(entry -> List.of(entry.getKey().toString(), plain(entry.getValue())))
                .toList();
    }
}
