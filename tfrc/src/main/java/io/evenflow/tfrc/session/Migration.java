package io.evenflow.tfrc.session;

import io.evenflow.tfrc.wire.Connection;
import io.evenflow.tfrc.wire.DatagramSender;
import java.util.function.LongConsumer;
import org.agrona.DirectBuffer;
import org.jspecify.annotations.Nullable;

/** A session's part when its client gets a new address: the server challenges that address, and the client answers. */
final class Migration {
    /**
     * A NAT that has forgotten a client refuses packets for its old port. The client has this long to show its new one.
     */
    private static final long REBINDING_WAIT_NS = 1_000_000_000;

    private final Handshake handshake;
    private final PeerLiveness peer;
    private final ReportExchange reports;
    private final LongConsumer wake;

    /** Null at the client, and at the server of a client that cannot move. */
    private final @Nullable AddressValidator addresses;

    /** Makes one that calls back, with the time, when the session's timer must run. */
    Migration(Handshake handshake, PeerLiveness peer, ReportExchange reports, LongConsumer wake) {
        this.handshake = handshake;
        this.peer = peer;
        this.reports = reports;
        this.wake = wake;
        addresses = handshake instanceof ServerHandshake server && server.peerKnowsProbes ? server.addresses : null;
    }

    /** Returns whether this end is a client whose server can follow it to a new address. */
    boolean clientCanMove() {
        return handshake instanceof ClientHandshake && handshake.peerKnowsProbes;
    }

    /**
     * Takes a datagram from an address other than the client's, and returns whether it proves a move.
     *
     * @param control the datagram, if it is a control packet that the authenticator admits
     */
    boolean onOtherAddress(
            @Nullable ControlReader control, DirectBuffer source, DatagramSender reply, long waitNs, long nowNs) {
        if (addresses == null) {
            return false;
        }
        if (control != null
                && control.type() == PacketFormat.PATH_RESPONSE
                && addresses.isProof(control, source, peer.heardNs, waitNs, nowNs)) {
            peer.heardNs = nowNs;
            wake.accept(nowNs);
            return true;
        }
        ControlChannel channel = handshake.channel;
        long authenticNumber =
                control != null && channel.authenticator.hasKey() && !channel.isStale(control) ? control.number() : 0;
        if (addresses.challenge(source, reply, authenticNumber, peer.heardNs, nowNs)) {
            wake.accept(nowNs);
        }
        return false;
    }

    /** Asks the client's old address for a sign of life while another is challenged, and returns when to ask again. */
    long probeOldAddress(long waitNs, long nowNs) {
        if (addresses == null) {
            return Connection.NEVER;
        }
        while (addresses.probeDueNs(peer.heardNs, waitNs) <= nowNs) {
            addresses.onProbeSent();
            peer.ping(PeerLiveness.PING, nowNs);
        }
        return addresses.probeDueNs(peer.heardNs, waitNs);
    }

    /** Answers a PATH_CHALLENGE, and returns whether it was valid at this end. */
    boolean onChallenge(ControlReader in, long nowNs) {
        long issuedNs = in.i64();
        long first = in.i64();
        long second = in.i64();
        if (in.require(handshake instanceof ClientHandshake)) {
            handshake
                    .channel
                    .begin(PacketFormat.PATH_RESPONSE, 0)
                    .i64(issuedNs)
                    .i64(first)
                    .i64(second)
                    .send();
            // The response may be lost or too early. A QUERY is repeated, and so brings more challenges if need be.
            reports.pull(nowNs);
        }
        return in.ok();
    }

    /** Returns whether a late PATH_RESPONSE may come from the address to which the flow has already moved. */
    boolean expectsResponses() {
        return handshake instanceof ServerHandshake;
    }

    /** Returns how long to wait, after the peer's port has been refused, for it to appear at another. */
    long rebindingWaitNs() {
        return addresses == null ? 0 : REBINDING_WAIT_NS;
    }
}
