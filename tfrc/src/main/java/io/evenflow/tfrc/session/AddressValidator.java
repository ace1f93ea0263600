package io.evenflow.tfrc.session;

import io.evenflow.tfrc.wire.DatagramSender;
import org.agrona.DirectBuffer;

/**
 * Decides whether a client has moved to a new address, as in RFC 9000 §9. The client must echo a challenge from there,
 * which is all that is sent there until it has, and it must have stopped answering at the old one.
 */
final class AddressValidator {
    private static final long CHALLENGE_INTERVAL_NS = 20_000_000;

    private final ControlChannel channel;
    private final Cookies cookies;

    /** When the old address was last asked for a sign of life. */
    private long askedNs = -1;

    private long nextChallengeNs;

    AddressValidator(ControlChannel channel, Cookies cookies) {
        this.channel = channel;
        this.cookies = cookies;
    }

    /** Returns whether an authentic PATH_RESPONSE is fresh, is from where its challenge went, and follows a silence. */
    boolean isProof(ControlReader response, DirectBuffer source, long heardNs, long waitNs, long nowNs) {
        return heardNs < askedNs && nowNs - askedNs >= waitNs && cookies.verify(response, source, nowNs) >= askedNs;
    }

    /**
     * Challenges an address unless one has just been, and returns whether to ask the old one for a sign of life too.
     */
    boolean challenge(DirectBuffer source, DatagramSender reply, long heardNs, long nowNs) {
        if (nowNs < nextChallengeNs) {
            return false;
        }
        nextChallengeNs = nowNs + CHALLENGE_INTERVAL_NS;
        askedNs = heardNs >= askedNs ? nowNs : askedNs;
        // It is at most 80 bytes, and so within three times the shortest packet that can cause it (RFC 9000 §8.1).
        ControlWriter out = channel.begin(PacketFormat.PATH_CHALLENGE, 0);
        cookies.issue(out, source, channel.connectionId, nowNs);
        out.sendTo(reply);
        return true;
    }
}
