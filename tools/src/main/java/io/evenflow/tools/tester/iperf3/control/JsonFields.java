package io.evenflow.tools.tester.iperf3.control;

import io.evenflow.tools.result.json.ResultJson;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * A JSON object from the peer. A key that is missing or null has a default, and one of the wrong type is a failure.
 *
 * @param error what a server replies to such a failure
 */
public record JsonFields(Map<?, ?> values, ServerError error) {
    /** The largest whole number that iperf3's doubles hold exactly. */
    static final long MAX_COUNT = 1L << 53;

    /** Reads a message. */
    public static JsonFields parse(byte[] text, ServerError error) throws TestFailure {
        try {
            return new JsonFields(ResultJson.readObject(text), error);
        } catch (IllegalArgumentException e) {
            throw new TestFailure(error, "cannot read a control message: " + e.getMessage());
        }
    }

    boolean has(String key) {
        return values.get(key) != null;
    }

    /** iperf3 writes some flags as true, and others as 1. */
    boolean flag(String key) throws TestFailure {
        return values.get(key) instanceof Boolean set ? set : number(key) != 0;
    }

    /** Returns a number, which is 0 if it is missing. */
    double number(String key) throws TestFailure {
        return switch (values.get(key)) {
            case null -> 0;
            case Number number -> number.doubleValue();
            default -> throw wrong(key, "a number");
        };
    }

    /** Returns a number that cannot be less than 0, though iperf3 may work it out so, or use -1 for unknown. */
    long count(String key) throws TestFailure {
        return Math.clamp((long) number(key), 0, MAX_COUNT);
    }

    /** Returns a count of which only the low 32 bits are right, taking it to be near an estimate. */
    long wrappedCount(String key, long estimate) throws TestFailure {
        if (values.get(key) instanceof Number number) {
            return Math.clamp(estimate + (int) (number.longValue() - estimate), 0, MAX_COUNT);
        }
        return count(key);
    }

    /** Returns a whole number, having checked its range. */
    long between(String key, long least, long most, ServerError ifNot) throws TestFailure {
        double value = number(key);
        if (value < (double) least || value > (double) most) {
            throw new TestFailure(
                    ifNot, "'" + key + "' must be from " + least + " to " + most + ", not " + ResultJson.plain(value));
        }
        return (long) value;
    }

    @Nullable
    String text(String key) throws TestFailure {
        return switch (values.get(key)) {
            case null -> null;
            case String text -> text;
            default -> throw wrong(key, "a string");
        };
    }

    List<JsonFields> objects(String key) throws TestFailure {
        if (values.get(key) instanceof List<?> items && items.stream().allMatch(Map.class::isInstance)) {
            return items.stream()
                    .map(item -> new JsonFields((Map<?, ?>) item, error))
                    .toList();
        }
        throw wrong(key, "a list of objects");
    }

    private TestFailure wrong(String key, String expected) {
        return new TestFailure(error, "'" + key + "' in a control message is not " + expected);
    }
}
