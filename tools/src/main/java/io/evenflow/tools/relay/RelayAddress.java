package io.evenflow.tools.relay;

import io.evenflow.FlowAddress;
import io.evenflow.flow.Protocol;
import io.evenflow.flow.Protocol.Ability;
import java.util.ArrayList;
import java.util.List;

/**
 * A network end of a relay, as the user wrote it.
 *
 * @param address the engine's address
 * @param listens whether the end waits for its peer to dial
 */
record RelayAddress(FlowAddress address, boolean listens) {
    /** Parses an engine's address, which may also have the relay's own option {@code listen}. */
    static RelayAddress parse(String text) {
        String[] parts = text.split("\\?", 2);
        FlowAddress bare = FlowAddress.parse(parts[0]);
        if (!bare.protocol().has(Ability.HANDSHAKE)) {
            return new RelayAddress(FlowAddress.parse(text), false);
        }
        List<String> options = new ArrayList<>(parts.length == 1 ? List.of() : List.of(parts[1].split("&", -1)));
        boolean listens = options.removeIf("listen"::equals) || bare.host().isEmpty();
        return new RelayAddress(
                options.isEmpty() ? bare : FlowAddress.parse(bare + "?" + String.join("&", options)), listens);
    }

    Protocol protocol() {
        return address.protocol();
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
        return address + (needsDirection ? separator + "peer=receives" : "");
    }
}
