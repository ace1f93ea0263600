package io.evenflow.tfrc.protocol.srt;

import io.evenflow.flow.FlowSettings;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * What a handshake has settled.
 *
 * @param peer the peer's conclusion
 * @param arrivalNs when that came
 * @param rttNs the handshake's round trip, or a guess at a listener
 * @param keys null if the stream is not encrypted
 * @param peerWaits whether the peer, if it is sent a whole stream, waits for every packet
 */
record SrtTerms(
        FlowSettings settings,
        SrtHandshake peer,
        long arrivalNs,
        long rttNs,
        @Nullable StreamKeys keys,
        boolean peerWaits) {
    /** A whole stream asks for this latency at least, so that a receiver that keeps deadlines seldom meets one. */
    private static final Duration WHOLE_LATENCY = Duration.ofSeconds(2);

    /** Returns the latency for a whole stream whose receiver may give up packets. */
    static Duration lengthened(Duration latency) {
        return Collections.max(List.of(latency, WHOLE_LATENCY));
    }

    /**
     * Returns an end's own settings, with the larger of two latencies, and the smaller of its MTU and the peer's. The
     * receiver of a whole stream follows the sender, and keeps its own latency.
     */
    static FlowSettings merge(FlowSettings own, Duration latency, SrtHandshake peer, boolean peerSends) {
        boolean followsWhole = peerSends && peer.sendsWhole();
        return own.withLatency(followsWhole ? latency : Collections.max(List.of(latency, peer.latency(peerSends))))
                .withWhole(own.whole() || followsWhole)
                .withDatagramLength(Math.min(own.datagramLength(), peer.mtu - SrtPacket.UDP_OVERHEAD));
    }
}
