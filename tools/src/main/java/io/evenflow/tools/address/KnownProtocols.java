package io.evenflow.tools.address;

import io.evenflow.Engine;
import io.evenflow.flow.CongestionControl;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.Protocol;
import io.evenflow.flow.Protocol.Ability;
import java.util.List;
import java.util.function.Predicate;

/** What the commands ask of the registry of protocols, so that none of them names a protocol. */
public final class KnownProtocols {
    private KnownProtocols() {}

    /** Returns the protocols that have a property, in the registry's order. The first is the default. */
    public static List<Protocol> where(Predicate<Protocol> property) {
        return Engine.protocols().stream().filter(property).toList();
    }

    /** Returns the protocols that have an ability, in the same order. */
    public static List<Protocol> with(Ability ability) {
        return where(protocol -> protocol.has(ability));
    }

    /**
     * Throws {@link IllegalArgumentException} for {@code --cc none}, {@code --latency} or {@code --encrypt} on a
     * protocol that lacks it.
     */
    public static void checkControl(Protocol protocol, FlowSettings settings) {
        if (!settings.latency().isZero() && !protocol.has(Ability.REPAIR)) {
            throw new IllegalArgumentException(
                    protocol.name() + " cannot repair losses, so --latency needs another wire");
        }
        if (settings.encryption() && !protocol.has(Ability.ENCRYPTION)) {
            throw new IllegalArgumentException(protocol.name() + " cannot encrypt"
                    + (protocol.has(Ability.MULTICAST)
                            ? ": --encrypt is for unicast"
                            : ", so --encrypt needs another wire"));
        }
        if (settings.congestionControl() == CongestionControl.NONE && !allowsNoControl(protocol)) {
            throw new IllegalArgumentException(
                    protocol.name() + " always has congestion control, so --cc none needs another wire");
        }
    }

    static boolean allowsNoControl(Protocol protocol) {
        try {
            protocol.check(FlowSettings.defaults().withCongestionControl(CongestionControl.NONE));
            return true;
        } catch (IllegalArgumentException e) {
            return false;
        }
    }
}
