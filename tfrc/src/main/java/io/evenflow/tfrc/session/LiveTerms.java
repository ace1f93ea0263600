package io.evenflow.tfrc.session;

import io.evenflow.flow.CongestionControl;
import io.evenflow.flow.FlowSettings;

/** How a listener's own latency and encryption bear on what its peer asks for. */
final class LiveTerms {
    private static final String ENCRYPTION_NEEDED = "the listener encrypts, and the end that connects does not";
    private static final String NO_ENCRYPTION_HERE = "the end that connects encrypts, and the listener does not";

    private LiveTerms() {}

    static boolean isEncryptionMismatch(String reason) {
        return reason.equals(ENCRYPTION_NEEDED) || reason.equals(NO_ENCRYPTION_HERE);
    }

    /**
     * Returns the request with the larger latency. A peer that asked for none gets the listener's choice between TFRC
     * and the live controller.
     *
     * @throws IllegalArgumentException with the reason to refuse it
     */
    static FlowSettings merge(FlowSettings asked, FlowSettings own, int helloFlags) {
        if (asked.encryption() != own.encryption()) {
            throw new IllegalArgumentException(own.encryption() ? ENCRYPTION_NEEDED : NO_ENCRYPTION_HERE);
        }
        if (own.latency().compareTo(asked.latency()) <= 0) {
            return asked;
        }
        if ((helloFlags & PacketFormat.KNOWS_LIVE) == 0) {
            throw new IllegalArgumentException("the end that connects is too old for a latency");
        }
        FlowSettings merged = asked.withLatency(own.latency());
        return (own.congestionControl() == CongestionControl.LIVE
                        ? merged
                        : merged.withCongestionControl(asked.congestionControl()))
                .validate();
    }

    /**
     * Returns an application's grant, with the request's encryption and at least its latency. It throws if the grant
     * wants more than the peer can do.
     */
    static FlowSettings complete(FlowSettings granted, FlowSettings asked, int helloFlags) {
        FlowSettings terms =
                merge(asked, granted.withEncryption(asked.encryption() || granted.encryption()), helloFlags);
        FlowSettings completed = granted.withEncryption(terms.encryption());
        if (granted.latency().equals(terms.latency())) {
            return completed;
        }
        completed = completed.withLatency(terms.latency());
        return terms.congestionControl() == CongestionControl.LIVE
                ? completed
                : completed.withCongestionControl(granted.congestionControl());
    }
}
