package io.evenflow.tools.cli.gateway;

import java.util.Collection;
import java.util.IdentityHashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.snakeyaml.engine.v2.nodes.MappingNode;
import org.snakeyaml.engine.v2.nodes.Node;
import org.snakeyaml.engine.v2.nodes.NodeTuple;
import org.snakeyaml.engine.v2.nodes.ScalarNode;
import org.snakeyaml.engine.v2.nodes.SequenceNode;

/** Takes a file's nodes as mappings, lists and values. Each method throws if a node has another shape. */
final class YamlTree {
    /** The most keys in a mapping, and so the most streams. */
    static final int MAX_KEYS = 1000;

    static final String NO_VARIABLES = "variables such as ${NAME} are not expanded; write the value itself";

    private static final String MERGE = "<<";

    /** A key of a mapping, with its value. */
    record Entry(String name, Node key, Node value) {}

    private final YamlText text;

    /** Each mapping is read once, however many aliases name it. */
    private final IdentityHashMap<Node, Map<String, Entry>> mappings = new IdentityHashMap<>();

    YamlTree(YamlText text) {
        this.text = text;
    }

    /**
     * Returns a mapping's entries in order, and then those that {@code <<} merges into it.
     *
     * @param otherwise the cause to give if it is not a mapping
     */
    Map<String, Entry> entries(Node node, String otherwise) {
        if (!(node instanceof MappingNode mapping)) {
            boolean lacksSpace =
                    node instanceof ScalarNode word && word.getValue().matches("(?s)[\\w-]+:(?!//).+");
            throw text.error(node, lacksSpace ? "a key needs a space after its colon" : otherwise);
        } else if (node.isRecursive()) {
            throw text.error(node, "this holds an alias of itself");
        } else if (mappings.containsKey(node)) {
            return mappings.get(node);
        }
        Map<String, Entry> entries = new LinkedHashMap<>();
        mapping.getValue().forEach(pair -> add(entries, pair));
        Entry merge = entries.remove(MERGE);
        for (Node other : merge == null ? List.<Node>of() : items(merge)) {
            entries(other, "<< takes an alias of a mapping, as in <<: *name").forEach(entries::putIfAbsent);
            checkSize(entries, other);
        }
        mappings.put(node, entries);
        return entries;
    }

    private void add(Map<String, Entry> entries, NodeTuple pair) {
        Node key = pair.getKeyNode();
        String name = value(key, "a key");
        Entry first = entries.putIfAbsent(name, new Entry(name, key, pair.getValueNode()));
        if (first != null) {
            throw text.error(
                    key,
                    text.quote(key, name, "a key") + " is repeated from line " + (YamlText.lineOf(first.key) + 1)
                            + (name.equals("from") || name.equals("to")
                                    ? "; give several addresses as a list, as in [A, B]"
                                    : "; remove or rename one"));
        }
        checkSize(entries, key);
    }

    private void checkSize(Map<String, Entry> entries, Node at) {
        if (entries.size() > MAX_KEYS) {
            throw text.error(at, "there are more streams or keys than the limit of " + MAX_KEYS);
        }
    }

    /** Throws for the first entry whose key is not one of these. */
    void requireKnown(Map<String, Entry> entries, Collection<String> known) {
        for (Entry entry : entries.values()) {
            if (!known.contains(entry.name)) {
                throw text.error(
                        entry.key,
                        "unknown key " + text.quote(entry.key, entry.name, "on this line") + "; "
                                + KeyAdvice.of(entry.name, known));
            }
        }
    }

    /** Returns the items of a list, or a single value as a list of one. */
    List<Node> items(Entry entry) {
        return entry.value instanceof SequenceNode list ? list.getValue() : List.of(entry.value);
    }

    String value(Entry entry) {
        return value(entry.value, entry.name);
    }

    /** Returns a single value that is not empty. */
    String value(Node node, String what) {
        if (!(node instanceof ScalarNode scalar)) {
            throw text.error(node, what + " must be a single value; put it in quotes if it holds [ ] { } or ': '");
        }
        String value = scalar.getValue();
        text.requireTyped(node, value);
        if (value.isBlank() || (scalar.isPlain() && value.matches("~|null"))) {
            throw text.error(node, what + " has no value");
        } else if (value.contains("${")) {
            throw text.error(node, NO_VARIABLES);
        } else if (value.contains("\n")
                || (scalar.isPlain() && YamlText.lineOf(node.getEndMark()) > YamlText.lineOf(node))) {
            throw text.error(
                    node, what + " runs on into the next line; check the indentation, and the commas of a list");
        }
        return value;
    }
}
