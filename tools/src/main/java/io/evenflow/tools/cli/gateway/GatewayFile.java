package io.evenflow.tools.cli.gateway;

import io.evenflow.tfrc.core.settings.TextFile;
import io.evenflow.tools.cli.gateway.StreamReading.Meaning;
import io.evenflow.tools.cli.gateway.YamlTree.Entry;
import io.evenflow.tools.files.FileFailure;
import io.evenflow.tools.relay.settings.EndException;
import io.evenflow.tools.relay.settings.PortPlan;
import io.evenflow.tools.relay.settings.RelaySettings;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import org.snakeyaml.engine.v2.nodes.Node;

/** A gateway's file, read and checked without a socket or a look-up. */
public final class GatewayFile {
    private static final Pattern METRICS =
            Pattern.compile("(?:(?:\\[(?<ipv6>[\\w:.%]+)]|(?<host>[\\w.-]*)):)?(?<port>\\d{1,5})");

    private final @Nullable InetSocketAddress metrics;
    private final Map<String, RelaySettings> streams = new LinkedHashMap<>();
    private final Map<String, Meaning> meanings = new LinkedHashMap<>();

    /**
     * Reads a file, and the key files and passphrase files that it names.
     *
     * @throws IllegalArgumentException with the file, the line and the cause of its first error
     */
    public static GatewayFile read(Path file) {
        try {
            return new GatewayFile(file, TextFile.read(file.toString(), YamlText.MAX_BYTES));
        } catch (IOException e) {
            throw new IllegalArgumentException("cannot read " + file + ": " + FileFailure.reason(e), e);
        }
    }

    GatewayFile(Path file, byte[] content) {
        YamlText text = new YamlText(file.toString(), content);
        YamlTree tree = new YamlTree(text);
        Node root = YamlSyntax.parse(text);
        Map<String, Entry> top = tree.entries(root, "the file must start with a key, streams or metrics, and a colon");
        tree.requireKnown(top, List.of("metrics", "streams"));
        Entry served = top.get("metrics");
        metrics = served == null ? null : metricsAddress(text, served.value(), tree.value(served));
        Entry listed = top.get("streams");
        if (listed == null) {
            throw text.error(root, "the key streams is missing");
        }
        SecretFiles files = new SecretFiles(file);
        KeyReader keys = new KeyReader(text, tree, files);
        PortPlan ports = new PortPlan();
        String shape = "streams takes each stream's name as an indented key, with no dash; for none, write streams: {}";
        for (Entry each : tree.entries(listed.value(), shape).values()) {
            StreamReading stream = new StreamReading(text, tree, files, keys, each);
            try {
                ports.add(each.name(), stream.settings);
            } catch (EndException e) {
                throw stream.error(e, String.valueOf(e.getMessage()));
            }
            streams.put(each.name(), stream.settings);
            meanings.put(each.name(), stream.meaning);
        }
    }

    /** A port alone is on loopback, as the relay's is. An empty host is every address, as at any other end. */
    private static InetSocketAddress metricsAddress(YamlText text, Node node, String value) {
        Matcher parts = METRICS.matcher(value.strip());
        if (!parts.matches() || Integer.parseInt(parts.group("port")) > 65_535) {
            throw text.error(node, "metrics takes HOST:PORT, as in 127.0.0.1:9464, with a port up to 65535");
        }
        String host = parts.group(parts.group("ipv6") == null ? "host" : "ipv6");
        return InetSocketAddress.createUnresolved(
                host == null ? "127.0.0.1" : host, Integer.parseInt(parts.group("port")));
    }

    /** Returns where to serve metrics, if anywhere. Its host has not been looked up. */
    public @Nullable InetSocketAddress metrics() {
        return metrics;
    }

    /** Returns the streams by their names, in the file's order. */
    public Map<String, RelaySettings> streams() {
        return streams;
    }

    /** Takes over the settings of each stream that means what it did in an earlier file, so that it is left alone. */
    void keepUnchanged(GatewayFile earlier) {
        meanings.forEach((name, meaning) -> {
            if (meaning.equals(earlier.meanings.get(name))) {
                streams.put(name, earlier.streams.get(name));
            }
        });
    }
}
