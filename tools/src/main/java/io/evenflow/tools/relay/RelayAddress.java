package io.evenflow.tools.relay;

import io.evenflow.Engine;
import io.evenflow.FlowAddress;
import io.evenflow.flow.Protocol;
import io.evenflow.flow.Protocol.Ability;
import io.evenflow.tools.result.text.HumanFormat;
import java.net.DatagramSocket;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.SocketException;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

/**
 * A network end of a relay, as the user wrote it.
 *
 * @param address the engine's address
 * @param listens whether the end waits for its peer to connect
 * @param plainText whether the user wants this end without a passphrase, though the other is encrypted
 */
record RelayAddress(FlowAddress address, boolean listens, boolean plainText) {
    /** Labels that are not empty, of which the last is not a number. */
    private static final Pattern HOST_NAME = Pattern.compile("(?U)([\\w-]+\\.)*(?!\\d+\\.?$)[\\w-]+\\.?");

    private static final int MAX_HOST_LENGTH = 254;

    /** Parses an engine's address, which may also have the relay's own options {@code listen} and {@code plaintext}. */
    static RelayAddress parse(String text) {
        String[] parts = text.split("\\?", 2);
        FlowAddress bare = FlowAddress.parse(parts[0]);
        if (!Engine.protocols().contains(bare.protocol())) {
            throw new IllegalArgumentException(
                    bare.protocol().scheme() + ":// carries only tests, so a relay cannot use it");
        }
        // The relay would wait for ever for such a host to become known.
        if (bare.host().length() > MAX_HOST_LENGTH
                || !(bare.host().isEmpty()
                        || isName(bare.host())
                        || literal(bare.host()).isPresent())) {
            throw new IllegalArgumentException("'" + bare.host() + "' is neither a host's name nor an IP address");
        }
        if (!bare.protocol().has(Ability.HANDSHAKE)) {
            return new RelayAddress(FlowAddress.parse(text), false, false);
        }
        List<String> options = new ArrayList<>(parts.length == 1 ? List.of() : List.of(parts[1].split("&", -1)));
        boolean listens = options.removeIf("listen"::equals) || bare.host().isEmpty();
        boolean plainText = bare.protocol().takesOption("passphrase") && options.removeIf("plaintext"::equals);
        return new RelayAddress(
                options.isEmpty() ? bare : FlowAddress.parse(bare + "?" + String.join("&", options)),
                listens,
                plainText);
    }

    private static boolean isName(String host) {
        return HOST_NAME.matcher(host).matches();
    }

    /** Leaves out an IPv6 zone, whose interface may not exist yet. */
    static Optional<InetAddress> literal(String host) {
        try {
            return Optional.of(InetAddress.ofLiteral(host.replaceFirst("%.*", "")));
        } catch (IllegalArgumentException e) {
            return Optional.empty();
        }
    }

    /** Returns whether its host is a name, rather than a literal or empty. */
    boolean hasName() {
        return isName(address.host());
    }

    /** Returns the same end at one of its host's addresses. */
    RelayAddress at(InetAddress host) {
        String hostAndPort = HumanFormat.address(new InetSocketAddress(host, address.port()));
        return new RelayAddress(FlowAddress.parse(scheme() + hostAndPort + query()), listens, plainText);
    }

    /** Returns the address for the engine. Unlike the address's own string, it shows every secret. */
    String text() {
        return address.toString().replaceFirst("(?s)\\?.*", "") + query();
    }

    private String query() {
        return address.options().isEmpty()
                ? ""
                : address.options().entrySet().stream()
                        .map(option -> option.getKey() + "=" + option.getValue())
                        .collect(Collectors.joining("&", "?", ""));
    }

    /**
     * Returns whether a failed system call may mean only that the network is not up yet: the end joins a group, which
     * needs a route, or binds an address that this host does not have. It takes the end with a literal host.
     */
    boolean awaitsNetwork(boolean sends) {
        boolean bindsHost = listens || (!sends && !protocol().has(Ability.HANDSHAKE));
        return literal(address.host()).filter(InetAddress::isMulticastAddress).isPresent()
                || literal(bindsHost ? address.host() : address.options().getOrDefault("bind", ""))
                        .filter(RelayAddress::isMissing)
                        .isPresent();
    }

    /** Binding tells more than the interfaces' lists, which have an IPv6 address before it can be used. */
    private static boolean isMissing(InetAddress local) {
        try {
            new DatagramSocket(0, local).close();
            return false;
        } catch (SocketException e) {
            return true;
        }
    }

    Protocol protocol() {
        return address.protocol();
    }

    /** Returns whether it has a latency and a controller of its own, whatever the flags say. */
    boolean isAlwaysLive() {
        return protocol().has(Ability.ALWAYS_LIVE);
    }

    /** Returns whether its secret is a passphrase in the address, and not the key of {@code --key-file}. */
    boolean takesPassphrase() {
        return protocol().takesOption("passphrase");
    }

    boolean hasPassphrase() {
        return address.options().containsKey("passphrase") || address.options().containsKey("passphrasefile");
    }

    /** Returns the scheme as messages show it. */
    String scheme() {
        return protocol().scheme() + "://";
    }

    /** Returns whether {@code -l} bounds its payloads. An end without feedback takes datagrams of any length. */
    boolean boundsPayloads() {
        return protocol().has(Ability.FEEDBACK) && !protocol().has(Ability.FRAGMENTATION);
    }

    /** Returns the address to listen on. It tells the engine which way the data goes, since a foreign peer may not. */
    String listeningAddress(boolean sends) {
        boolean needsDirection =
                sends && protocol().takesOption("peer") && !address.options().containsKey("peer");
        String separator = address.options().isEmpty() ? "?" : "&";
        return text() + (needsDirection ? separator + "peer=receives" : "");
    }
}
