package io.evenflow.tools.html;

import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** A JSON value that may be absent. One of the wrong type reads as absent too: NaN, or empty. */
record Node(@Nullable Object value) {
    static final Node ABSENT = new Node(null);

    /** Follows keys that are joined by dots. */
    Node at(String path) {
        Object found = value;
        for (String key : path.split("\\.", -1)) {
            found = found instanceof Map<?, ?> fields ? fields.get(key) : null;
        }
        return new Node(found);
    }

    Node or(Node other) {
        return exists() ? this : other;
    }

    boolean exists() {
        return value != null;
    }

    double number(String path) {
        return at(path).number();
    }

    double number() {
        return value instanceof Double number ? number : Double.NaN;
    }

    String text(String path) {
        return at(path).value instanceof String text ? text : "";
    }

    boolean is(String path) {
        return at(path).value instanceof Boolean flag && flag;
    }

    List<Node> items() {
        return value instanceof List<?> items ? items.stream().map(Node::new).toList() : List.of();
    }

    List<String> keys() {
        return value instanceof Map<?, ?> fields
                ? fields.keySet().stream().map(String::valueOf).toList()
                : List.of();
    }
}
