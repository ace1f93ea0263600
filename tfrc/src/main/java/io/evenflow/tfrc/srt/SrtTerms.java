package io.evenflow.tfrc.srt;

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
 */
record SrtTerms(
        FlowSettings settings,
        SrtHandshake peer,
        long arrivalNs,
        long rttNs,
        @Nullable StreamKeys keys) {
    /** Returns an end's own settings, with the larger of two latencies, and the smaller of its MTU and the peer's. */
    static FlowSettings merge(FlowSettings own, Duration latency, SrtHandshake peer, boolean peerSends) {
        return own.withLatency(Collections.max(List.of(latency, peer.latency(peerSends))))
                .withDatagramLength(Math.min(own.datagramLength(), peer.mtu - SrtPacket.UDP_OVERHEAD));
    }
}
