package io.evenflow.tfrc.protocol.srt;

import java.util.Objects;

/** What a listener makes of a caller's key material. */
sealed interface CallerKeys {
    /**
     * The caller has the passphrase.
     *
     * @param callers the keys with which the caller sends
     * @param own the keys with which the listener sends
     */
    record Opened(StreamKeys callers, StreamKeys own) implements CallerKeys {}

    /** The caller has another passphrase. */
    record Refused(Rejection rejection) implements CallerKeys {}

    /** Checks a message that has no objection. This is slow. */
    static CallerKeys check(SrtHost host, byte[] message, boolean isLibsrt) {
        StreamKeys keys = StreamKeys.open(Objects.requireNonNull(host.options().passphrase), message);
        if (keys != null) {
            // libsrt 1.5.1 fails on a message with both keys until it has had data. gosrt confirms one with a single
            // key only once, so the loss of that confirmation would end the call.
            return new Opened(keys, keys.replaced(!isLibsrt, host.random()));
        }
        return new Refused(host.options().misreadPassphrases.stream()
                .filter(other -> StreamKeys.open(other.text(), message) != null)
                .findFirst()
                .map(other -> Rejection.WRONG_PASSPHRASE.adding(", because " + other.cause()))
                .orElse(Rejection.WRONG_PASSPHRASE));
    }
}
