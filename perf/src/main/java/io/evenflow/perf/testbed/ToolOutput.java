package io.evenflow.perf.testbed;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonParser;
import java.io.IOException;
import java.util.EnumMap;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** What a tool printed. */
public record ToolOutput(String text) {
    /** Returns the number at a JSON pointer. */
    public double number(String pointer) throws IOException {
        try (JsonParser parser = new JsonFactory().createParser(text)) {
            while (parser.nextToken() != null) {
                if (parser.currentToken().isNumeric()
                        && parser.getParsingContext().pathAsPointer().toString().equals(pointer)) {
                    return parser.getDoubleValue();
                }
            }
        }
        throw new IOException("the output has no " + pointer);
    }

    /** Returns the first group of a pattern's first match. */
    public String find(String pattern) throws IOException {
        Matcher matcher = Pattern.compile(pattern).matcher(text);
        if (!matcher.find()) {
            throw new IOException("the output has nothing like " + pattern);
        }
        return matcher.group(1);
    }

    /** Reads the rate and the loss from a JSON object with iperf3's keys. */
    public Map<BenchMetric, Double> received(Load load, String object) throws IOException {
        return load.received(number(object + "/bits_per_second"), number(object + "/lost_percent"));
    }

    /** Reads what a program of this benchmark has printed: a metric's name and its value on each line. */
    public Map<BenchMetric, Double> figures() {
        Map<BenchMetric, Double> figures = new EnumMap<>(BenchMetric.class);
        text.lines()
                .map(line -> line.split(" ", 2))
                .forEach(words -> figures.put(BenchMetric.valueOf(words[0]), Double.valueOf(words[1])));
        return figures;
    }
}
