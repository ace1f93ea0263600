package io.evenflow.tfrc.protocol.srt;

import io.evenflow.flow.Counter;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.Secrets;
import io.evenflow.tfrc.core.crypto.Hmac;
import io.evenflow.tfrc.core.peer.RateLimiter;
import io.evenflow.tfrc.core.spi.ConnectionRequest;
import io.evenflow.tfrc.core.spi.DatagramSender;
import io.evenflow.tfrc.core.spi.HandshakeAcceptor;
import io.evenflow.tfrc.core.spi.PeerText;
import io.evenflow.tfrc.core.stats.Measurements;
import java.util.Arrays;
import java.util.function.Consumer;
import org.agrona.DirectBuffer;
import org.jspecify.annotations.Nullable;

/** The listener's half of the handshake (§4.3.1). It keeps nothing for a caller until its cookie has come back. */
final class SrtAcceptor implements HandshakeAcceptor {
    /** A cookie is good for this long at least, and for twice as long at most. */
    private static final long COOKIE_PERIOD_NS = 60_000_000_000L;

    /** Checking a passphrase takes a few milliseconds of the pacing thread. A caller beyond this asks again. */
    private static final int PASSPHRASE_CHECKS_PER_SECOND = 20;

    /** So many of the latest callers are remembered, so that a copy of a request opens no second flow. */
    private static final int RECENT_CALLERS = 256;

    // Where Linux's socket addresses have their host.
    private static final int IPV4_LENGTH = 16;
    private static final int IPV6_LENGTH = 28;

    private static final String RENDEZVOUS_NOTICE = Rejection.RENDEZVOUS.describe();

    private final SrtHost host;
    private final FlowSettings local;
    private final DatagramSender replies;
    private final Measurements measurements;
    private final Hmac cookies;
    private final RateLimiter passphraseChecks = new RateLimiter(PASSPHRASE_CHECKS_PER_SECOND);
    private final long[] recent = new long[RECENT_CALLERS];
    private int oldest;

    private SrtHandshake in = new SrtHandshake();
    private @Nullable SrtWriter writer;
    private @Nullable String refusal;

    SrtAcceptor(SrtHost host, FlowSettings local, DatagramSender replies, Measurements measurements) {
        this.host = host;
        this.local = local;
        this.replies = replies;
        this.measurements = measurements;
        cookies = Hmac.withRandomKey(host.random());
    }

    @Override
    public @Nullable ConnectionRequest onDatagram(
            DirectBuffer buffer, int offset, int length, DirectBuffer peer, int ecn, int addressSum, long nowNs) {
        long period = nowNs / COOKIE_PERIOD_NS;
        if (!in.read(buffer, offset, length)) {
            measurements.add(Counter.DATAGRAMS_IGNORED, 1);
        } else if (in.type == SrtHandshake.INDUCTION) {
            in.version = SrtHandshake.VERSION;
            in.extensionField = SrtHandshake.MAGIC;
            in.keyLength = host.options().keyLength;
            in.cookie = cookie(peer, period);
            in.write(writer(nowNs), in.socketId, nowNs).send();
        } else if (in.type == SrtHandshake.RENDEZVOUS) {
            // The address is unproved, so the answer is no longer than the request, and has no reason.
            refusal = RENDEZVOUS_NOTICE;
            in.type = SrtHandshake.REJECTION + Rejection.ROGUE;
            in.write(writer(nowNs), in.socketId, nowNs).send();
        } else if (in.type != SrtHandshake.CONCLUSION
                || (in.cookie != cookie(peer, period) && in.cookie != cookie(peer, period - 1))) {
            measurements.add(Counter.DATAGRAMS_IGNORED, 1);
        } else if (Arrays.stream(recent).noneMatch(each -> each == caller(in))) {
            SrtHandshake asked = in;
            in = new SrtHandshake();
            asked.setPeerAddress(hostOf(peer));
            return consider(asked, asked.readExtensions(buffer, offset, length), nowNs);
        }
        return null;
    }

    private SrtWriter writer(long nowNs) {
        if (writer == null) {
            writer = new SrtWriter(replies, nowNs);
        }
        return writer;
    }

    private int cookie(DirectBuffer peer, long period) {
        return (int) cookies.begin()
                .update(peer, 0, peer.capacity())
                .update(period)
                .finish()
                .word(0);
    }

    /** The cookie stands for the caller's address. */
    private static long caller(SrtHandshake conclusion) {
        return (long) conclusion.cookie << Integer.SIZE | Integer.toUnsignedLong(conclusion.socketId);
    }

    /** Returns the host of a socket address, with a mapped IPv4 address as 4 bytes. */
    private static byte[] hostOf(DirectBuffer address) {
        boolean ipv6 = address.capacity() == IPV6_LENGTH;
        if (!ipv6 && address.capacity() != IPV4_LENGTH) {
            return new byte[0];
        }
        boolean mapped = ipv6 && address.getLong(8) == 0 && address.getInt(16, SrtPacket.ORDER) == 0xFFFF;
        byte[] bytes = new byte[ipv6 && !mapped ? 16 : 4];
        address.getBytes(mapped ? 20 : ipv6 ? 8 : 4, bytes);
        return bytes;
    }

    private @Nullable ConnectionRequest consider(SrtHandshake asked, boolean wellFormed, long nowNs) {
        String passphrase = host.options().passphrase;
        Rejection objection = wellFormed ? objection(asked) : Rejection.MALFORMED;
        StreamKeys keys = null;
        if (objection == null && passphrase != null) {
            if (!passphraseChecks.allows(nowNs)) {
                measurements.add(Counter.DATAGRAMS_IGNORED, 1);
                return null;
            }
            keys = StreamKeys.open(passphrase, asked.get(SrtHandshake.KMREQ));
            objection = keys == null ? Rejection.WRONG_PASSPHRASE : null;
        }
        // This comes last, so that a caller with a wrong passphrase learns nothing about stream IDs.
        String id = asked.text(SrtHandshake.STREAM_ID);
        if (objection == null
                && !local.streamId().isEmpty()
                && !local.streamId().equals(id)) {
            objection = new Rejection(
                    Rejection.NOT_FOUND,
                    id.isEmpty()
                            ? "the listener needs a stream ID"
                            : "the listener does not take the stream ID '" + Secrets.maskStreamId(id) + "'");
        }
        if (objection != null) {
            refusal = objection.describe();
            reject(asked, objection, nowNs);
            return null;
        }
        // A caller that gets no answer, or whose refusal is lost, asks again.
        Consumer<@Nullable Rejection> answered = rejection -> {
            if (rejection == null) {
                recent[oldest] = caller(asked);
                oldest = (oldest + 1) % RECENT_CALLERS;
            } else {
                reject(asked, rejection, nowNs);
            }
        };
        return new SrtRequest(host, local, asked, keys, answered, nowNs);
    }

    private @Nullable Rejection objection(SrtHandshake asked) {
        Rejection objection = asked.objection(SrtHandshake.HSREQ);
        boolean encrypts = host.options().passphrase != null;
        if (objection != null) {
            return objection;
        } else if (asked.has(SrtHandshake.KMREQ) != encrypts) {
            return encrypts ? Rejection.ONLY_LISTENER_ENCRYPTS : Rejection.ONLY_CALLER_ENCRYPTS;
        }
        return encrypts ? StreamKeys.objection(asked.get(SrtHandshake.KMREQ)) : null;
    }

    /** SRT has no field for a reason. It goes in the extension for a stream ID, which libsrt does not read here. */
    private void reject(SrtHandshake asked, Rejection rejection, long nowNs) {
        SrtHandshake answer = asked.answer(SrtHandshake.REJECTION + rejection.code());
        answer.socketId = asked.socketId;
        answer.putText(SrtHandshake.STREAM_ID, PeerText.encode(rejection.reason()));
        answer.write(writer(nowNs), asked.socketId, nowNs).send();
    }

    @Override
    public @Nullable String takeRefusal() {
        String taken = refusal;
        refusal = null;
        return taken;
    }
}
