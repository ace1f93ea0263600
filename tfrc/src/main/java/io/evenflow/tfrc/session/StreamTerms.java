package io.evenflow.tfrc.session;

import io.evenflow.flow.CongestionControl;
import io.evenflow.flow.FlowSettings;
import io.evenflow.tfrc.session.ServerHandshake.Hello;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/** How the two ends' settings give a stream its latency, its encryption, and whether it is whole. */
final class StreamTerms {
    private static final String ENCRYPTION_NEEDED = "the listener encrypts, and the end that connects does not";
    private static final String NO_ENCRYPTION_HERE = "the end that connects encrypts, and the listener does not";

    private static final String ENCRYPTION_ADVICE = "; pass --encrypt to the end that does not, or --no-encrypt to the"
            + " end that does (in Java, withEncryption)";

    /** An automatic latency is so many round trips, rounded up to a step. */
    private static final int LATENCY_RTTS = 4;

    private static final long LATENCY_STEP_NS = 10_000_000;

    private StreamTerms() {}

    /** Returns a listener's reason with what to change, if it says that only one end encrypts. */
    static Optional<String> encryptionMismatch(String reason) {
        return Stream.of(ENCRYPTION_NEEDED, NO_ENCRYPTION_HERE)
                .filter(reason::startsWith)
                .findFirst()
                .map(mismatch -> mismatch + ENCRYPTION_ADVICE);
    }

    /** Says that an end, which is named, cannot be served at all. */
    static String tooOld(String end) {
        return end + " is Evenflow 0.1.0; upgrade it";
    }

    /** Says that an end, which is named, cannot carry a whole stream. */
    static String tooOldForWhole(String end) {
        return end + " is too old to carry a file or a pipe whole; upgrade it, or pipe live data in with --latency";
    }

    /** Returns an end's own settings, with an automatic latency raised to suit the round trip. */
    static FlowSettings fitLatency(FlowSettings own, long rttNs) {
        long fittingNs = Math.ceilDiv(LATENCY_RTTS * rttNs, LATENCY_STEP_NS) * LATENCY_STEP_NS;
        return own.automaticLatency() && fittingNs > own.latency().toNanos()
                ? own.withLatency(Duration.ofNanos(Math.min(fittingNs, FlowSettings.MAX_LATENCY.toNanos())))
                : own;
    }

    /**
     * Returns a request as the listener's own settings change it. A peer that asked for no latency gets the listener's
     * choice between TFRC and the live controller.
     *
     * @throws IllegalArgumentException with the reason to refuse it
     */
    static FlowSettings merge(FlowSettings asked, FlowSettings own, Hello hello, boolean peerSends) {
        if ((hello.flags() & PacketFormat.KNOWS_LIVE) == 0) {
            throw new IllegalArgumentException(tooOld("the end that connects"));
        }
        if (asked.encryption() != own.encryption()) {
            throw new IllegalArgumentException(
                    (own.encryption() ? ENCRYPTION_NEEDED : NO_ENCRYPTION_HERE) + ENCRYPTION_ADVICE);
        }
        if (own.whole() && peerSends && !asked.whole()) {
            throw new IllegalArgumentException("the listener takes only whole streams");
        }
        if (own.whole() && (hello.flags() & PacketFormat.KNOWS_WHOLE) == 0) {
            throw new IllegalArgumentException(tooOldForWhole("the end that connects"));
        }
        // A peer that has fitted its latency has timed a round trip too. This end's includes that peer's start-up.
        Duration latency = latency(asked, asked.automaticLatency() ? own : fitLatency(own, hello.rttNs()));

        FlowSettings merged = asked.withWhole(asked.whole() || own.whole())
                .withAutomaticLatency(false)
                .withLatency(latency);
        return (own.congestionControl() == CongestionControl.LIVE
                        ? merged
                        : SettingsCodec.keepControl(merged, asked.congestionControl()))
                .validate();
    }

    /** A latency that was chosen wins over an automatic one. Otherwise the larger wins. */
    private static Duration latency(FlowSettings one, FlowSettings other) {
        if (isChosen(one) != isChosen(other)) {
            return (isChosen(one) ? one : other).latency();
        }
        return Collections.max(List.of(one.latency(), other.latency()));
    }

    private static boolean isChosen(FlowSettings settings) {
        return !settings.latency().isZero() && !settings.automaticLatency();
    }

    /**
     * Returns an application's grant, with the request's encryption and at least its latency, and whole if the sender
     * is. It throws if the grant wants more than the peer can do.
     */
    static FlowSettings complete(FlowSettings granted, FlowSettings asked, Hello hello, boolean peerSends) {
        FlowSettings terms =
                merge(asked, granted.withEncryption(asked.encryption() || granted.encryption()), hello, peerSends);
        FlowSettings completed = granted.withEncryption(terms.encryption())
                .withWhole(peerSends ? asked.whole() : granted.whole())
                .withAutomaticLatency(false);
        if (granted.latency().equals(terms.latency())) {
            return completed;
        }
        completed = completed.withLatency(terms.latency());
        return terms.congestionControl() == CongestionControl.LIVE
                ? completed
                : completed.withCongestionControl(granted.congestionControl());
    }
}
