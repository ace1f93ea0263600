package io.evenflow.tfrc.session;

import io.evenflow.tfrc.core.crypto.Hmac;
import io.evenflow.tfrc.core.spi.Connection;
import io.evenflow.tfrc.core.spi.DatagramSender;
import java.util.function.LongConsumer;
import org.agrona.DirectBuffer;
import org.jspecify.annotations.Nullable;

/**
 * A session's part when its client gets a new address: the server challenges that address, and the client answers with
 * the key or the {@link MoveSecret}. Unless only the port has changed, the path is new to the controller.
 */
final class Migration {

    private final Handshake handshake;
    private final PeerLiveness peer;
    private final ReportExchange reports;
    private final LongConsumer wake;
    private final LongConsumer onNewPath;

    /** Null at the client, and at the server of a client that cannot move. */
    private final @Nullable AddressValidator addresses;

    /** Makes one that calls back, with the time, when the session's timer must run, and when the path is new. */
    Migration(
            Handshake handshake, PeerLiveness peer, ReportExchange reports, LongConsumer wake, LongConsumer onNewPath) {
        this.onNewPath = onNewPath;
        this.handshake = handshake;
        this.peer = peer;
        this.reports = reports;
        this.wake = wake;
        boolean canProve = handshake.moveSecret != null || handshake.channel.authenticator.hasKey();
        addresses = handshake instanceof ServerHandshake server && canProve ? server.addresses : null;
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
                && isFromClient(control)
                && addresses.isProof(control, source, peer.heardNs, waitNs, nowNs)) {
            if (addresses.isNewHost(source)) {
                onNewPath.accept(nowNs);
            }
            addresses.moveTo(source);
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

    /** Checks the tag behind a response's cookie, and leaves the cookie unread. With a key, the trailer has done so. */
    private boolean isFromClient(ControlReader response) {
        if (handshake.moveSecret == null) {
            return true;
        }
        int start = response.position();
        Hmac tag = handshake.moveSecret.sign(response.i64(), response.i64(), response.i64());
        boolean signed = tag.startsWith(response.i64(), response.i64()) && response.ok();
        response.rewind(start);
        return signed;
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
    boolean onChallenge(ControlReader in, long waitNs, long nowNs) {
        long issuedNs = in.i64();
        long first = in.i64();
        long second = in.i64();
        if (in.require(handshake instanceof ClientHandshake)) {
            ControlWriter out = handshake
                    .channel
                    .begin(PacketFormat.PATH_RESPONSE, 0)
                    .i64(issuedNs)
                    .i64(first)
                    .i64(second);
            if (handshake.moveSecret != null) {
                Hmac tag = handshake.moveSecret.sign(issuedNs, first, second);
                out.i64(tag.word(0)).i64(tag.word(1));
            }
            out.send();
            // While feedback comes, the challenge is one that a stranger has obtained and passed on.
            if (in.has(PacketFormat.NEW_HOST) && nowNs - peer.dataSeenNs >= waitNs / 2) {
                onNewPath.accept(nowNs);
            }
            // The response may be lost or too early. A QUERY is repeated, and so brings more challenges if need be.
            reports.pull(nowNs);
        }
        return in.ok();
    }

    /** Returns whether a late PATH_RESPONSE may come from the address to which the flow has already moved. */
    boolean expectsResponses() {
        return handshake instanceof ServerHandshake;
    }

    /** Returns whether this end is a server that can follow its client to a new address. */
    boolean canFollowClient() {
        return addresses != null;
    }
}
