package io.evenflow.tools.relay;

import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.Protocol.Ability;
import java.util.List;

/** Checks that a relay's key protects each of its ends. */
final class RelaySecrecy {
    private RelaySecrecy() {}

    /**
     * Takes the ends that are not plain UDP, and throws {@link IllegalArgumentException} for one that the key cannot
     * cover.
     */
    static void check(FlowSettings flow, List<RelayAddress> ends, List<String> notices) {
        List<RelayAddress> keyed =
                ends.stream().filter(end -> !end.takesPassphrase()).toList();
        for (RelayAddress end :
                ends.stream().filter(RelayAddress::takesPassphrase).toList()) {
            if (flow.key().isPresent() && keyed.isEmpty()) {
                throw new IllegalArgumentException(
                        end.scheme() + " takes no --key-file; add passphrasefile=FILE to its address");
            } else if (flow.encryption() && !end.hasPassphrase()) {
                notices.add(
                        "--encrypt does not cover " + end.scheme() + ", which is in plain text without a passphrase");
            }
        }
        if (flow.encryption()
                && (keyed.isEmpty()
                        || !keyed.stream().allMatch(end -> end.protocol().has(Ability.ENCRYPTION)))) {
            throw new IllegalArgumentException(
                    "--encrypt works only over tfrc://, and would leave this relay's other protocol in plain text");
        }
    }
}
