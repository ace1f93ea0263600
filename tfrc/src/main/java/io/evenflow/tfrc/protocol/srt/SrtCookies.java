package io.evenflow.tfrc.protocol.srt;

import io.evenflow.tfrc.core.crypto.Hmac;
import java.util.random.RandomGenerator;
import org.agrona.DirectBuffer;

/** The cookies by which callers prove their addresses to a listening port (§4.3.1.1). */
final class SrtCookies {
    /** A cookie is good for this long at least, and for twice as long at most. */
    private static final long PERIOD_NS = 60_000_000_000L;

    private final Hmac hmac;

    SrtCookies(RandomGenerator random) {
        hmac = Hmac.withRandomKey(random);
    }

    int issue(DirectBuffer peer, long nowNs) {
        return ofPeriod(peer, nowNs / PERIOD_NS);
    }

    /** Returns whether a handshake is a conclusion that brings back its sender's cookie. */
    boolean proves(SrtHandshake in, DirectBuffer peer, long nowNs) {
        long period = nowNs / PERIOD_NS;
        return in.type == SrtHandshake.CONCLUSION
                && (in.cookie == ofPeriod(peer, period) || in.cookie == ofPeriod(peer, period - 1));
    }

    private int ofPeriod(DirectBuffer peer, long period) {
        return (int) hmac.begin()
                .update(peer, 0, peer.capacity())
                .update(period)
                .finish()
                .word(0);
    }
}
