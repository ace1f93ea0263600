package io.evenflow.tfrc.core.spi;

import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.Protocol;
import io.evenflow.flow.Protocol.Ability;
import java.nio.charset.StandardCharsets;
import java.util.List;
import java.util.Set;
import java.util.function.Function;
import java.util.function.UnaryOperator;

/**
 * A protocol's entry in the registry: all that the engine, the relay and the simulator know of it.
 *
 * @param clientOptions the options of an address to connect to, besides those that every socket takes
 * @param listenOptions the options of an address to listen on
 * @param settingsRule does {@link #check}
 * @param factory makes the wire for one socket. It throws {@link IllegalArgumentException} for a wrong option.
 */
public record ProtocolEntry(
        String name,
        String scheme,
        int headerLength,
        Set<Ability> abilities,
        List<String> clientOptions,
        List<String> listenOptions,
        UnaryOperator<FlowSettings> settingsRule,
        Function<WireContext, Wire> factory)
        implements Protocol {
    @Override
    public boolean has(Ability ability) {
        return abilities.contains(ability);
    }

    @Override
    public boolean takesOption(String option) {
        return clientOptions.contains(option) || listenOptions.contains(option);
    }

    @Override
    public FlowSettings check(FlowSettings asked) {
        if (!asked.streamId().isEmpty() && !has(Ability.HANDSHAKE)) {
            throw new IllegalArgumentException(scheme + ":// has no handshake to carry a stream ID");
        }
        if (asked.streamId().getBytes(StandardCharsets.UTF_8).length > PeerText.MAX_BYTES
                && has(Ability.SETTINGS_IN_HANDSHAKE)) {
            throw new IllegalArgumentException(
                    scheme + ":// carries a stream ID of at most " + PeerText.MAX_BYTES + " bytes");
        }
        if (!asked.latency().isZero() && !has(Ability.REPAIR)) {
            throw new IllegalArgumentException(scheme + ":// cannot repair losses, so it takes no latency");
        }
        FlowSettings settings = settingsRule.apply(asked);
        if (asked.encryption() && !has(Ability.ENCRYPTION)) {
            throw new IllegalArgumentException(scheme + ":// cannot encrypt"
                    + (asked.key().isPresent() ? "; to use the key with plain text, add withEncryption(false)" : ""));
        }
        return settings;
    }

    @Override
    public String toString() {
        return name;
    }
}
