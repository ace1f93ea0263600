package io.evenflow.tools.relay.settings;

import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.Protocol.Ability;
import java.util.List;
import java.util.function.Consumer;

/** Checks that a relay's key protects each of its ends. */
final class RelaySecrecy {
    private RelaySecrecy() {}

    /**
     * Takes the ends that are not plain UDP, and throws {@link IllegalArgumentException} for one that the key cannot
     * cover.
     */
    static void check(FlowSettings flow, List<RelayAddress> ends) {
        if (flow.key().isPresent() && ends.stream().allMatch(RelayAddress::takesPassphrase)) {
            throw new IllegalArgumentException(
                    ends.isEmpty()
                            ? "--key-file would protect neither end of this relay"
                            : ends.getFirst().scheme()
                                    + " takes no --key-file; add passphrasefile=FILE to its address");
        }
        ends.forEach(end -> check(flow, end));
    }

    /** Takes a stream's inputs or its outputs, and names each that lacks a passphrase though another has one. */
    static void noteOpenEnds(List<EndSettings> side, Consumer<String> notices) {
        side.stream()
                .filter(end -> end.address().hasPassphrase())
                .findFirst()
                .ifPresent(guarded -> side.stream()
                        .filter(end -> isLeftOpen(end.address()))
                        .forEach(end -> notices.accept(end.name() + ": it has no passphrase, though " + guarded.name()
                                + " has; add passphrasefile=FILE to its address, or plaintext to leave it open")));
    }

    private static boolean isLeftOpen(RelayAddress end) {
        return end.takesPassphrase() && !end.hasPassphrase() && !end.plainText();
    }

    private static void check(FlowSettings flow, RelayAddress end) {
        if (end.plainText() && end.hasPassphrase()) {
            throw new IllegalArgumentException("give " + end.scheme() + " either a passphrase or plaintext");
        } else if (flow.encryption() && !end.has(Ability.ENCRYPTION)) {
            throw new IllegalArgumentException(
                    end.scheme() + " cannot encrypt; to use the key with plain text, pass --no-encrypt");
        } else if (flow.encryption() && isLeftOpen(end)) {
            throw new IllegalArgumentException("--key-file does not cover " + end.scheme()
                    + ", so anyone could use that end; add passphrasefile=FILE to its address, or plaintext to leave it"
                    + " open, or pass --no-encrypt");
        }
    }
}
