package io.evenflow.tools.relay.settings;

import io.evenflow.Engine;
import io.evenflow.FlowAddress;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.Protocol;
import io.evenflow.flow.Protocol.Ability;
import java.net.InetAddress;
import java.util.Map;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.regex.Pattern;

/**
 * A network end of a relay, as the user wrote it.
 *
 * @param address the engine's address
 * @param sends whether it is the output
 * @param listens whether the end waits for its peer to connect
 * @param plainText whether the user wants this end without a passphrase, though the other is encrypted
 * @param packetBytes the length into which a byte stream is to be cut for this end, or 0 if none was given
 * @param isRtp whether its scheme was {@code rtp://}
 * @param rtpHeaderBytes the least length of an RTP header to take off each datagram, or 0 if none was given
 * @param changes what its options change in the flow's settings
 */
public record RelayAddress(
        FlowAddress address,
        boolean sends,
        boolean listens,
        boolean plainText,
        int packetBytes,
        boolean isRtp,
        int rtpHeaderBytes,
        Function<FlowSettings, FlowSettings> changes) {
    /** Labels that are not empty, of which the last is not a number. */
    private static final Pattern HOST_NAME = Pattern.compile("(?U)([\\w-]+\\.)*(?!\\d+\\.?$)[\\w-]+\\.?");

    private static final int MAX_HOST_LENGTH = 254;

    /** Throws {@link IllegalArgumentException} for a protocol or a host that a relay cannot use. */
    public RelayAddress {
        if (!Engine.protocols().contains(address.protocol())) {
            throw new IllegalArgumentException(
                    address.protocol().scheme() + ":// carries only tests, so a relay cannot use it");
        }
        // The relay would wait for ever for such a host to become known.
        String host = address.host();
        if (host.length() > MAX_HOST_LENGTH || !(host.isEmpty() || isName(host) || isLiteral(host, _ -> true))) {
            throw new IllegalArgumentException("'" + host + "' is neither a host's name nor an IP address");
        }
    }

    /** Returns whether a host is a name, and so needs a look-up. */
    public static boolean isName(String host) {
        return host.length() <= MAX_HOST_LENGTH && HOST_NAME.matcher(host).matches();
    }

    /**
     * Returns whether a host is a literal of some kind. It leaves out an IPv6 zone, whose interface may not exist yet.
     */
    static boolean isLiteral(String host, Predicate<InetAddress> kind) {
        try {
            return kind.test(InetAddress.ofLiteral(host.replaceFirst("%.*", "")));
        } catch (IllegalArgumentException e) {
            return false;
        }
    }

    /** Returns whether its host and port are local ones, or a group's that it joins, and not a peer's. */
    boolean bindsHost() {
        return listens || (!sends && !has(Ability.HANDSHAKE));
    }

    /** Returns its address with no option but the stream ID, and that without its credentials. */
    public String place() {
        String id = address.options().get("streamid");
        String text = new FlowAddress(
                        protocol(), address.host(), address.port(), id == null ? Map.of() : Map.of("streamid", id))
                .toString();
        return isRtp ? text.replaceFirst("^udp", "rtp") : text;
    }

    public Protocol protocol() {
        return address.protocol();
    }

    public boolean has(Ability ability) {
        return protocol().has(ability);
    }

    /** Returns whether its secret is a passphrase in the address, and not the key of {@code --key-file}. */
    boolean takesPassphrase() {
        return protocol().takesOption("passphrase");
    }

    boolean hasPassphrase() {
        return address.options().containsKey("passphrase") || address.options().containsKey("passphrasefile");
    }

    /** Returns the scheme as messages show it. */
    public String scheme() {
        return protocol().scheme() + "://";
    }

    /** Returns whether {@code -l} bounds its payloads. An end without feedback takes datagrams of any length. */
    public boolean boundsPayloads() {
        return has(Ability.FEEDBACK) && !has(Ability.FRAGMENTATION);
    }

    /** Returns the engine's address. A listener's says which way the data goes, since a foreign peer may not. */
    public FlowAddress forEngine() {
        boolean needsDirection = listens
                && sends
                && protocol().takesOption("peer")
                && !address.options().containsKey("peer");
        return needsDirection ? address.withOption("peer", "receives") : address;
    }
}
