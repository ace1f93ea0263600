package io.evenflow.tfrc.protocol.srt;

import io.evenflow.flow.FlowSettings;
import io.evenflow.tfrc.core.spi.Connection;
import io.evenflow.tfrc.core.spi.Failure;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
import org.agrona.DirectBuffer;
import org.jspecify.annotations.Nullable;

/** One end's part in the handshake, and what that settles. Its connection only reads the fields. */
abstract class SrtOpening {
    /** A whole stream asks for this latency at least, so that a receiver that keeps deadlines seldom meets one. */
    private static final Duration WHOLE_LATENCY = Duration.ofSeconds(2);

    final SrtHost host;
    /** This end's packet, with its socket ID, and the first sequence number, which the caller chooses for both ends. */
    final SrtHandshake own;
    /** This end's own settings, and then those that are agreed. */
    FlowSettings settings;
    /** Whether this end sends the stream. */
    boolean sends;
    /** Null if the stream is not encrypted. */
    @Nullable
    StreamKeys keys;
    /** Why the handshake has failed, or null. */
    @Nullable
    Failure failure;
    /** When this end's packet is next to be sent. */
    long dueNs = Connection.NEVER;

    /** The peer's conclusion, which is blank until it has come. */
    SrtHandshake peer = new SrtHandshake();
    /** When that came. */
    long arrivalNs;
    /** The handshake's round trip, or a guess at a listener. */
    long rttNs;
    /** Whether the peer, if it is sent a whole stream, waits for every packet. */
    boolean peerWaits;

    SrtOpening(SrtHost host, SrtHandshake own, FlowSettings settings) {
        this.host = host;
        this.own = own;
        this.settings = settings;
    }

    /** Returns the latency for a whole stream whose receiver may give up packets. */
    static Duration lengthened(Duration latency) {
        return Collections.max(List.of(latency, WHOLE_LATENCY));
    }

    /**
     * Returns an end's own settings, with the larger of two latencies, and the smaller of its MTU and the peer's. The
     * receiver of a whole stream follows the sender, and keeps its own latency.
     */
    final FlowSettings merge(FlowSettings local, Duration latency, boolean peerSends) {
        boolean followsWhole = peerSends && peer.sendsWhole();
        return local.withLatency(followsWhole ? latency : Collections.max(List.of(latency, peer.latency(peerSends))))
                .withWhole(local.whole() || followsWhole)
                .withDatagramLength(Math.min(local.datagramLength(), peer.mtu - SrtPacket.UDP_OVERHEAD));
    }

    /**
     * Shortens a sender's datagrams so that they keep to the agreed MTU on IPv6 too, and fit the path. That length is
     * final, since a packet that has its number cannot be cut again.
     */
    final void fitTo(int pathLimit) {
        int agreed = settings.datagramLength() - (own.overIpv6 ? SrtPacket.IPV6_EXTRA : 0);
        settings = settings.withDatagramLength(Math.max(SrtOptions.MIN_LENGTH, Math.min(agreed, pathLimit)))
                .withFitToPath(false);
    }

    /** Returns whether all is settled, so that the connection can open. */
    abstract boolean isSettled();

    /** Takes a datagram, and returns whether it was a handshake packet of this connection. */
    abstract boolean onHandshake(DirectBuffer buffer, int offset, int length, long nowNs);

    /** Returns when {@link #onTimer} is next needed. */
    abstract long deadlineNs();

    /** Sends what is due. */
    abstract void onTimer(SrtWriter out, long nowNs);

    /** Returns whether the peer is a caller that named a stream, but not whether it sends or receives that. */
    boolean lacksMode() {
        return false;
    }

    /** Takes the peer's answer to an announced key, and returns whether the opening was waiting for it. */
    boolean onKeyResponse(byte[] message) {
        return false;
    }

    /** Tells a peer that takes the connection for open that it never will be. */
    void abandon(SrtWriter out, long nowNs) {}
}
