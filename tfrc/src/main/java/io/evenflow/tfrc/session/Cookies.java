package io.evenflow.tfrc.session;

import io.evenflow.tfrc.core.crypto.Hmac;
import java.util.random.RandomGenerator;
import org.agrona.DirectBuffer;

/** Makes and checks the cookies by which a peer proves its address: an issue time, and a tag that covers it. */
final class Cookies {
    /** A cookie comes back after a round trip, so this is also the longest path that a flow can open on. */
    static final long LIFETIME_NS = 30_000_000_000L;

    private final Hmac hmac;

    Cookies(RandomGenerator random) {
        hmac = Hmac.withRandomKey(random);
    }

    /** Writes a new cookie. */
    void issue(ControlWriter out, DirectBuffer peer, long connectionId, long nowNs) {
        Hmac tag = sign(peer, connectionId, nowNs);
        out.i64(nowNs).i64(tag.word(0)).i64(tag.word(1));
    }

    /** Reads a cookie, and returns when it was issued, or -1 unless it is ours, for this peer, and still alive. */
    long verify(ControlReader in, DirectBuffer peer, long nowNs) {
        long issuedNs = in.i64();
        long first = in.i64();
        long second = in.i64();
        if (issuedNs < 0 || issuedNs > nowNs || nowNs - issuedNs > LIFETIME_NS) {
            return -1;
        }
        return sign(peer, in.connectionId(), issuedNs).startsWith(first, second) ? issuedNs : -1;
    }

    private Hmac sign(DirectBuffer peer, long connectionId, long issuedNs) {
        return hmac.begin()
                .update(peer, 0, peer.capacity())
                .update(connectionId)
                .update(issuedNs)
                .finish();
    }
}
