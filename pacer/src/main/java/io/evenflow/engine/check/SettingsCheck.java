package io.evenflow.engine.check;

import io.evenflow.EvenflowException;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.Protocol;
import io.evenflow.flow.Protocol.Ability;
import java.util.Map;
import java.util.function.Supplier;

/** Holds settings and options to a protocol, with the exceptions that the API promises. */
public final class SettingsCheck {
    private SettingsCheck() {}

    /** Returns the settings that a flow will have. Those that contradict each other are an illegal argument. */
    public static FlowSettings check(Protocol protocol, FlowSettings asked) {
        if (protocol.has(Ability.HANDSHAKE)) {
            asked.validate();
        }
        return explained(() -> protocol.check(asked));
    }

    /** Runs a protocol's own check. What it cannot honour is an {@link EvenflowException}. */
    public static <T> T explained(Supplier<T> check) {
        try {
            return check.get();
        } catch (IllegalArgumentException e) {
            throw new EvenflowException(String.valueOf(e.getMessage()), e);
        }
    }

    /** Checks an end's own settings. Those that came from a peer never have a key. */
    public static void requireSecretToEncrypt(Protocol protocol, FlowSettings own, Map<String, String> options) {
        boolean byPassphrase = protocol.takesOption("passphrase");
        if (own.encryption()
                && (byPassphrase
                        ? !options.containsKey("passphrase")
                        : own.key().isEmpty())) {
            throw new IllegalArgumentException("encryption needs a " + (byPassphrase ? "passphrase" : "key"));
        }
    }

    /**
     * Checks that an acceptor's grant asks for no more secrecy than the flow will have. That is settled by the
     * listener's own settings, before the acceptor is asked.
     */
    public static void requireSecrecyOfGrant(
            Protocol protocol, FlowSettings listener, FlowSettings asked, FlowSettings granted) {
        if (granted.key().isPresent() && !granted.key().equals(listener.key())) {
            throw new EvenflowException("the acceptor grants a key that the listener does not have; give it to listen");
        }
        if (granted.encryption() && !asked.encryption()) {
            throw new EvenflowException("the acceptor grants encryption, and the listener does not encrypt; "
                    + (protocol.takesOption("passphrase")
                            ? "give the listener's address a passphrase"
                            : "give listen a key, and leave its encryption on"));
        }
    }
}
