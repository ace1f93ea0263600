package io.evenflow.tools.html;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import java.io.IOException;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Reads JSON values into memory, within an allowance. */
final class Trees {
    private static final int MAX_HEAP_BYTES = 16 << 20;
    /** A map's entry and a small object, generously. */
    private static final int VALUE_HEAP_BYTES = 128;
    /** Beyond any count or rate, and far enough from overflow for sums and products. */
    private static final double MAX_NUMBER = 1e30;

    private final JsonParser json;
    private long heapBytes;

    /** Reads a field's value itself and returns true, or leaves it to be kept. */
    interface Streamer {
        boolean took(String key) throws IOException;
    }

    Trees(JsonParser json) {
        this.json = json;
    }

    /** Returns a mark for {@link #release}. */
    long mark() {
        return heapBytes;
    }

    /** Gives back the allowance of what was read since a mark, which the caller has dropped. */
    void release(long mark) {
        heapBytes = mark;
    }

    /** Reads the value at the current token. */
    @Nullable
    Object value() throws IOException {
        charge(json.currentToken() == JsonToken.VALUE_STRING ? json.getTextLength() : 0);
        return switch (json.currentToken()) {
            case START_OBJECT -> object(_ -> false);
            case START_ARRAY -> array();
            case VALUE_STRING -> json.getText();
            case VALUE_NUMBER_INT, VALUE_NUMBER_FLOAT -> number();
            case VALUE_TRUE, VALUE_FALSE -> json.getBooleanValue();
            default -> null;
        };
    }

    /** Reads the object that starts at the current token. */
    Map<String, Object> object(Streamer streamer) throws IOException {
        if (json.currentToken() != JsonToken.START_OBJECT) {
            throw new IllegalArgumentException(ResultReader.FOREIGN);
        }
        Map<String, Object> fields = new LinkedHashMap<>();
        for (String key = json.nextFieldName(); key != null; key = json.nextFieldName()) {
            charge(key.length());
            json.nextToken();
            Object value = streamer.took(key) ? null : value();
            if (value != null) {
                fields.put(key, value);
            }
        }
        return fields;
    }

    private List<@Nullable Object> array() throws IOException {
        List<@Nullable Object> items = new ArrayList<>();
        while (json.nextToken() != JsonToken.END_ARRAY) {
            items.add(value());
        }
        return items;
    }

    private double number() throws IOException {
        double number = json.getDoubleValue();
        if (Math.abs(number) > MAX_NUMBER) {
            throw new IllegalArgumentException(
                    "the number on line " + json.currentLocation().getLineNr() + " is out of range");
        }
        return number;
    }

    private void charge(int characters) {
        heapBytes += VALUE_HEAP_BYTES + 2L * characters;
        if (heapBytes > MAX_HEAP_BYTES) {
            throw new IllegalArgumentException("it holds more than any result does, apart from its intervals");
        }
    }
}
