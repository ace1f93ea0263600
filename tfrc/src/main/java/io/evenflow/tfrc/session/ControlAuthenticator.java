package io.evenflow.tfrc.session;

import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.SharedKey;
import io.evenflow.tfrc.core.crypto.Hmac;
import io.evenflow.tfrc.core.crypto.Secret;
import java.util.Optional;
import java.util.random.RandomGenerator;
import org.agrona.MutableDirectBuffer;
import org.jspecify.annotations.Nullable;

/**
 * Signs and checks the trailer of control packets at one end. The tag covers the direction, the whole packet with the
 * client's random connection ID, and the listener's random nonce, so a packet is good in one session and one way.
 * Without a key there is no trailer, and a packet that has one is refused.
 */
final class ControlAuthenticator {

    private static final String PURPOSE = "evenflow native wire 1";
    private static final long FROM_CLIENT = 1;
    private static final long FROM_SERVER = 2;

    private final @Nullable Hmac hmac;
    private final boolean isClient;
    // Both are 0 until the listener has accepted, or the client has heard so.
    private long nonceHigh;
    private long nonceLow;

    private ControlAuthenticator(Optional<SharedKey> key, boolean isClient) {
        this.hmac = key.map(k -> Secret.hmacFor(k, PURPOSE)).orElse(null);
        this.isClient = isClient;
    }

    static ControlAuthenticator ofClient(FlowSettings local) {
        return new ControlAuthenticator(local.key(), true);
    }

    static ControlAuthenticator ofAcceptor(FlowSettings local) {
        return new ControlAuthenticator(local.key(), false);
    }

    /** Returns that of a connection that is being accepted, with a new nonce. */
    static ControlAuthenticator ofAccepted(FlowSettings local, RandomGenerator random) {
        ControlAuthenticator authenticator = new ControlAuthenticator(local.key(), false);
        if (authenticator.hasKey()) {
            authenticator.nonceHigh = random.nextLong();
            authenticator.nonceLow = random.nextLong() | 1;
        }
        return authenticator;
    }

    boolean hasKey() {
        return hmac != null;
    }

    /** Binds the client to the session of the ACCEPT that it takes. */
    void join(ControlReader accept) {
        if (hasKey()) {
            nonceHigh = accept.trailerWord(0);
            nonceLow = accept.trailerWord(1);
        }
    }

    /** Appends the trailer to a finished packet of a length, and returns the new length. */
    int sign(MutableDirectBuffer packet, int length) {
        if (hmac == null) {
            return length;
        }
        int tag = length + PacketFormat.NONCE_LENGTH;
        packet.putLong(length, nonceHigh, PacketFormat.ORDER);
        packet.putLong(length + Long.BYTES, nonceLow, PacketFormat.ORDER);
        hmac.begin()
                .update(isClient ? FROM_CLIENT : FROM_SERVER)
                .update(packet, 0, tag)
                .finish();
        packet.putLong(tag, hmac.word(0), PacketFormat.ORDER);
        packet.putLong(tag + Long.BYTES, hmac.word(1), PacketFormat.ORDER);
        return length + PacketFormat.TRAILER_LENGTH;
    }

    /** Returns whether an opened packet is the peer's, and of this session. */
    boolean admits(ControlReader in) {
        if (hmac == null || !in.has(PacketFormat.AUTHENTICATED)) {
            return hmac == null && !in.has(PacketFormat.AUTHENTICATED);
        }
        in.feedSigned(hmac.begin().update(isClient ? FROM_SERVER : FROM_CLIENT));
        return hmac.finish().startsWith(in.trailerWord(2), in.trailerWord(3)) && isOfThisSession(in);
    }

    private boolean isOfThisSession(ControlReader in) {
        long high = in.trailerWord(0);
        long low = in.trailerWord(1);
        if (high == nonceHigh && low == nonceLow) {
            return true;
        }
        if (isClient && nonceLow == 0) {
            return true; // Until ACCEPT, the connection ID is all that there is to go by.
        }
        // These may have been written before the nonce was known to both.
        boolean early = isClient
                ? in.type() == PacketFormat.RETRY || in.type() == PacketFormat.REFUSE
                : in.type() == PacketFormat.HELLO || in.type() == PacketFormat.ABORT;
        early |= in.type() == PacketFormat.PROBE || in.type() == PacketFormat.PROBE_ACK;
        return early && (high | low) == 0;
    }
}
