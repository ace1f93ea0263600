package io.evenflow;

import io.evenflow.flow.Protocol;
import io.evenflow.flow.Secrets;
import io.evenflow.tfrc.protocol.ProtocolRegistry;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** An address as an {@link Engine} takes it, {@code scheme://host:port?name=value&name=value}, taken apart. */
public final class FlowAddress {
    private static final Pattern FORM =
            Pattern.compile("([a-z][a-z0-9+]*)://(?:\\[([^\\]]+)]|([^:/?\\[\\]]*))(?::(\\d{1,5}))?/?(?:\\?(.+))?");

    private final String text;
    private final Protocol protocol;
    private final String host;
    private final int port;
    private final Map<String, String> options = new LinkedHashMap<>();

    private FlowAddress(String text) {
        String shown = Secrets.maskAddress(text);
        Matcher parts = FORM.matcher(text);
        if (!parts.matches()) {
            throw new EvenflowException(
                    "'" + shown + "' is not an address such as tfrc://host:5348 or tfrc://[::1]:5348");
        }
        host = parts.group(2) == null ? parts.group(3) : parts.group(2);
        port = parts.group(4) == null ? Engine.DEFAULT_PORT : Integer.parseInt(parts.group(4));
        if (port > 65_535) {
            throw new EvenflowException("the port of '" + shown + "' must be from 0 to 65535");
        }
        protocol = ProtocolRegistry.withScheme(parts.group(1)).orElseThrow(() -> unknownScheme(parts.group(1)));
        for (String option :
                parts.group(5) == null ? new String[0] : parts.group(5).split("&", -1)) {
            String[] sides = option.split("=", 2);
            if (sides.length != 2
                    || sides[1].isEmpty()
                    || mayHoldSecret(sides[0], option)
                    || options.put(sides[0], sides[1]) != null) {
                throw new EvenflowException(
                        shown.equals(text)
                                ? "'" + option + "' is not an address option: write NAME=VALUE, once"
                                : "'" + shown + "' has a wrong option: write each as NAME=VALUE, once, after ? or &,"
                                        + " and an & within a value as %26");
            }
        }
        this.text = Stream.of(text.split("&", -1)).map(Secrets::maskAddress).collect(Collectors.joining("&"));
    }

    /** Returns whether an option may be the rest of a secret, or have swallowed one. A later message would quote it. */
    private boolean mayHoldSecret(String name, String option) {
        boolean unknown = !protocol.takesOption(name) && !name.equals("bind") && !name.equals("localport");
        boolean followsSecret =
                options.entrySet().stream().anyMatch(earlier -> hasSecret(earlier.getKey() + "=" + earlier.getValue()));
        return !name.equals("passphrase")
                && !name.equals("streamid")
                && (hasSecret(option) || (unknown && followsSecret));
    }

    private static boolean hasSecret(String option) {
        return !Secrets.maskAddress(option).equals(option);
    }

    /**
     * Parses an address, without looking its host up.
     *
     * @throws EvenflowException if it is malformed, or its scheme is unknown
     */
    public static FlowAddress parse(String text) {
        return new FlowAddress(text);
    }

    private static EvenflowException unknownScheme(String scheme) {
        List<String> known =
                Engine.protocols().stream().map(each -> each.scheme() + "://").toList();
        return new EvenflowException("unknown scheme " + scheme + "://; use "
                + String.join(", ", known.subList(0, known.size() - 1)) + " or " + known.getLast());
    }

    /** Returns the protocol that its scheme names. */
    public Protocol protocol() {
        return protocol;
    }

    /** Returns a name or a literal without brackets. It is empty for every local address. */
    public String host() {
        return host;
    }

    /** Returns the port, which is {@link Engine#DEFAULT_PORT} if none was written. */
    public int port() {
        return port;
    }

    /** Returns the options, in the order written. */
    public Map<String, String> options() {
        return Collections.unmodifiableMap(options);
    }

    /**
     * Returns the address as it was written, but with its passphrase and other credentials {@linkplain Secrets masked}.
     */
    @Override
    public String toString() {
        return text;
    }
}
