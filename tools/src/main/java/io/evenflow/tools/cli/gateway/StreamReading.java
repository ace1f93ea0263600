package io.evenflow.tools.cli.gateway;

import io.evenflow.EvenflowException;
import io.evenflow.flow.SharedKey;
import io.evenflow.tools.cli.gateway.YamlTree.Entry;
import io.evenflow.tools.cli.options.StreamOptions;
import io.evenflow.tools.relay.settings.EndException;
import io.evenflow.tools.relay.settings.RelaySettings;
import io.evenflow.tools.relay.settings.Route;
import java.time.Duration;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.snakeyaml.engine.v2.nodes.Node;
import org.snakeyaml.engine.v2.nodes.ScalarNode;

/** One stream of the file, read and checked. */
final class StreamReading {
    private static final Pattern NAME = Pattern.compile("[\\p{L}\\p{M}\\p{N} _./+()-]{1,64}");

    final RelaySettings settings;
    final Meaning meaning;

    private final YamlText text;
    private final YamlTree tree;
    private final SecretFiles files;
    private final Entry stream;
    private final Map<String, Entry> entries;

    /** All that decides whether a stream has changed. It holds secrets, and is never printed. */
    record Meaning(
            List<Set<String>> from,
            Set<Set<String>> to,
            Map<String, String> keys,
            Duration timeout,
            Optional<SharedKey> key) {}

    StreamReading(YamlText text, YamlTree tree, SecretFiles files, KeyReader keys, Entry stream) {
        this.text = text;
        this.tree = tree;
        this.files = files;
        this.stream = stream;
        if (!NAME.matcher(stream.name()).matches()) {
            throw text.error(stream.key(), "a stream's name has up to 64 letters, digits, spaces and _ . / + ( ) -");
        }
        entries = tree.entries(
                stream.value(), "under streams, write each stream's name, and indent its from and to under that name");
        tree.requireKnown(entries, keys.names);
        keys.read(entries);
        List<String> from = addresses("from");
        List<String> to = addresses("to");
        StreamOptions flags = keys.values.flags;
        try {
            Route route = new Route(from, to, keys.values.select, keys.values.timeout, keys.values.pace);
            settings = new RelaySettings(
                    route, flags::settings, flags.hasLatency(), flags.maxDelay, false, flags.maxViewers);
            settings.checkAddresses();
        } catch (EndException e) {
            throw error(e, keys.inKeys(String.valueOf(e.getMessage())));
        } catch (IllegalArgumentException | EvenflowException e) {
            String cause = keys.inKeys(String.valueOf(e.getMessage()));
            throw error(keyNamedIn(cause), cause);
        }
        meaning = new Meaning(
                from.stream().map(StreamReading::parts).toList(),
                to.stream().map(StreamReading::parts).collect(Collectors.toSet()),
                keys.meanings(),
                settings.timeout(),
                settings.key());
    }

    /** The order of an address's options means nothing. */
    private static Set<String> parts(String address) {
        return Set.copyOf(List.of(address.replaceFirst("\\?", "&").split("&")));
    }

    private List<String> addresses(String key) {
        Entry entry = entries.get(key);
        if (entry == null) {
            throw error(stream.key(), "the key " + key + " is missing");
        }
        return tree.items(entry).stream().map(item -> address(item, entry)).toList();
    }

    private String address(Node node, Entry entry) {
        String key = entry.name();
        String written = tree.value(node, "an address in " + key).strip();
        int schemeEnd = written.indexOf("://");
        if (Route.isStream(written)) {
            throw error(node, YamlSyntax.NO_STANDARD_STREAMS);
        } else if (!written.matches("(?s)[\\w+]+://.*")) {
            throw error(
                    node,
                    text.quote(node, written, "an item of " + key) + " is not an address such as udp://HOST:PORT"
                            + (entry.value() instanceof ScalarNode
                                    ? ""
                                    : "; in a list, an address that holds a comma needs quotes"));
        } else if (node instanceof ScalarNode scalar && scalar.isPlain() && written.matches(".*[\\s,;][\\w+]+://.*")) {
            throw error(node, "give several addresses as a list, as in [A, B]");
        }
        try {
            return files.withPassphrase(
                    written.substring(0, schemeEnd).toLowerCase(Locale.ROOT) + written.substring(schemeEnd));
        } catch (IllegalArgumentException | EvenflowException e) {
            throw error(node, String.valueOf(e.getMessage()));
        }
    }

    /** Returns the first of the stream's keys that a message names, or else the stream's name. */
    private Node keyNamedIn(String cause) {
        String words = cause.replace("key file", "key-file")
                .replace("merge", "select")
                .replace("datagram length", "length")
                .replace("socket buffer", "window")
                .replace("burst", "max-burst")
                .replaceAll("(?<!^)\\b(to|from)\\b", "");
        return Stream.of(words.split("[^\\w-]+"))
                .map(entries::get)
                .filter(Objects::nonNull)
                .findFirst()
                .orElse(stream)
                .key();
    }

    /** Returns an error at the line of the end that has it. */
    IllegalArgumentException error(EndException at, String cause) {
        String side = at.sends() ? "to" : "from";
        List<Node> ends = tree.items(Objects.requireNonNull(entries.get(side)));
        return error(ends.get(at.index()), side + (ends.size() == 1 ? "" : " " + (at.index() + 1)) + ": " + cause);
    }

    private IllegalArgumentException error(Node at, String cause) {
        return text.error(at, stream.name() + ": " + cause);
    }
}
