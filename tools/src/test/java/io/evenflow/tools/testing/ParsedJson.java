package io.evenflow.tools.testing;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertNull;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import java.io.IOException;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Objects;

/** Exactly one strict JSON document, whose values are found by pointer, as in {@code /end/sum/bytes}. */
public record ParsedJson(Map<String, String> values) {
    public static ParsedJson parse(String text) throws IOException {
        Map<String, String> values = new LinkedHashMap<>();
        try (JsonParser parser = new JsonFactory().createParser(text)) {
            assertEquals(JsonToken.START_OBJECT, parser.nextToken(), text);
            while (!parser.getParsingContext().inRoot()) {
                if (parser.nextToken().isScalarValue()) {
                    values.put(parser.getParsingContext().pathAsPointer().toString(), parser.getText());
                }
            }
            assertNull(parser.nextToken(), "something follows the document");
        }
        return new ParsedJson(values);
    }

    public String text(String pointer) {
        return Objects.requireNonNull(values.get(pointer), () -> pointer + " is missing from " + values);
    }

    public double number(String pointer) {
        return Double.parseDouble(text(pointer));
    }

    /** Adds up the numbers whose pointers match. */
    public double sum(String regex) {
        return values.keySet().stream()
                .filter(pointer -> pointer.matches(regex))
                .mapToDouble(this::number)
                .sum();
    }
}
