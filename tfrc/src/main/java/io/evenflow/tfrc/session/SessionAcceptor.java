package io.evenflow.tfrc.session;

import io.evenflow.flow.Counter;
import io.evenflow.flow.FlowSettings;
import io.evenflow.tfrc.core.peer.HelloReplayFilter;
import io.evenflow.tfrc.core.peer.StreamIds;
import io.evenflow.tfrc.core.spi.ConnectionContext;
import io.evenflow.tfrc.core.spi.DatagramSender;
import io.evenflow.tfrc.core.spi.HostClock;
import io.evenflow.tfrc.core.stats.Measurements;
import io.evenflow.tfrc.session.ServerHandshake.Hello;
import java.util.function.Supplier;
import java.util.random.RandomGenerator;
import org.agrona.DirectBuffer;
import org.jspecify.annotations.Nullable;

/** Answers a HELLO with a cookie, and turns one that brings the cookie back into a request. */
public final class SessionAcceptor {
    private final RandomGenerator random;
    private final FlowSettings local;
    private final ControlAuthenticator authenticator;
    private final Cookies cookies;
    private final Supplier<HostClock> clock;
    private final ControlWriter out;
    private final Measurements measurements;
    private final ControlReader in = new ControlReader();
    private final ControlWriter unsigned;
    private final boolean sharesSockets;
    private final HelloReplayFilter answered = new HelloReplayFilter();
    private final String streamId;
    private @Nullable String refusal;

    /** Makes one that takes only the clients that match a stream ID, or all if that is empty. */
    public SessionAcceptor(
            RandomGenerator random,
            Supplier<HostClock> clock,
            DatagramSender replies,
            Measurements measurements,
            FlowSettings local,
            String streamId) {
        this.streamId = streamId;
        this.random = random;
        this.local = local;
        this.authenticator = ControlAuthenticator.ofAcceptor(local);
        this.cookies = new Cookies(random);
        this.clock = clock;
        this.out = new ControlWriter(replies, authenticator);
        this.unsigned = new ControlWriter(replies, ControlAuthenticator.ofAcceptor(FlowSettings.defaults()));
        this.measurements = measurements;
        this.sharesSockets = replies.isShared();
    }

    /** Takes one message, and returns a validated request to answer before the next, or null. */
    public @Nullable ValidatedRequest onDatagram(
            DirectBuffer buffer, int offset, int length, DirectBuffer peer, long nowNs) {
        if (!in.open(buffer, offset, length)) {
            return ignore();
        } else if (in.type() != PacketFormat.HELLO) {
            return answerProbe(nowNs);
        }
        long sentNs = in.i64();
        long heldNs = in.i64();
        long issuedNs = cookies.verify(in, peer, nowNs);
        long clockId = in.i64();
        long epochOffsetNs = in.i64();
        int role = in.u8();
        in.require(role == Handshake.CLIENT_SENDS || role == Handshake.CLIENT_RECEIVES);
        if (!SettingsCodec.isNext(in)) {
            return ignore();
        }
        if (!authenticator.admits(in)) {
            return refuseUnauthentic();
        }
        if (issuedNs <= answered.forgottenNs()) {
            // Shorter than any well-formed HELLO, so a forged source address amplifies nothing.
            cookies.issue(reply(PacketFormat.RETRY).i64(sentNs), peer, in.connectionId(), nowNs);
            out.send();
            return null;
        }
        if (answered.covers(in.connectionId(), in.number())) {
            return ignore();
        }
        // An impossible holding time costs the peer only its discount.
        long rttNs = PacketFormat.roundTripNs(issuedNs, heldNs, nowNs);
        Hello hello = new Hello(
                peer,
                new HostClock(clockId, epochOffsetNs),
                sentNs,
                nowNs,
                rttNs > 0 ? rttNs : nowNs - issuedNs + 1,
                in.flags());
        try {
            FlowSettings asked = SettingsCodec.read(in).withStreamId(in.has(PacketFormat.STREAM_ID) ? in.text() : "");
            if (in.ok() && !StreamIds.matches(streamId, asked.streamId())) {
                throw new IllegalArgumentException(StreamIds.whyUnknown(asked.streamId()));
            }
            byte[] peerKey = asked.encryption() ? DataSecret.readPublicKey(in) : new byte[0];
            byte[] peerHalf = in.has(PacketFormat.MOVE_SECRET) ? MoveSecret.readHalf(in) : new byte[0];
            boolean peerSends = role == Handshake.CLIENT_SENDS;
            return in.ok()
                    ? new ValidatedRequest(
                            hello, peerSends, StreamTerms.merge(asked, local, hello, peerSends), peerKey, peerHalf)
                    : ignore();
        } catch (IllegalArgumentException e) {
            refusal = e.getMessage();
            sendRefusal(String.valueOf(e.getMessage()));
            return null;
        }
    }

    /** Returns, once, why the last HELLO was refused before it could become a request. */
    public @Nullable String takeRefusal() {
        String reason = refusal;
        refusal = null;
        return reason;
    }

    /**
     * A client probes the path's MTU during the handshake. The answer is hardly longer than the probe, and needs no
     * state.
     */
    private @Nullable ValidatedRequest answerProbe(long nowNs) {
        long token = in.i64();
        if (in.type() != PacketFormat.PROBE || !in.ok() || !authenticator.admits(in)) {
            return ignore();
        }
        // The lowest number, so that it makes none of the accepted session's answers stale.
        PacketTrain.answer(out.begin(PacketFormat.PROBE_ACK, 0, in.connectionId(), 1), token, nowNs);
        return null;
    }

    /** Says why a HELLO is not authentic. The answer is unsigned, since its reader has not got our key. */
    private @Nullable ValidatedRequest refuseUnauthentic() {
        KeyMismatch mismatch = KeyMismatch.NO_KEY_HERE;
        if (authenticator.hasKey()) {
            mismatch = in.has(PacketFormat.AUTHENTICATED) ? KeyMismatch.KEY_DIFFERS : KeyMismatch.KEY_NEEDED;
        }
        mismatch.writeTo(unsigned.begin(PacketFormat.REFUSE, 0, in.connectionId(), in.number()));
        unsigned.send();
        refusal = mismatch.atListener;
        measurements.add(Counter.AUTHENTICATION_FAILURES, 1);
        return ignore();
    }

    private @Nullable ValidatedRequest ignore() {
        measurements.add(Counter.DATAGRAMS_IGNORED, 1);
        return null;
    }

    /** Having no state to count with, a reply takes the number of the HELLO that it answers. */
    private ControlWriter reply(int type) {
        int retryFlags = PacketFormat.KNOWS_PROBES
                | PacketFormat.KNOWS_LIVE
                | PacketFormat.KNOWS_WHOLE
                | (sharesSockets ? in.flags() & PacketFormat.SHARED_SOCKET : 0);
        return out.begin(type, type == PacketFormat.RETRY ? retryFlags : 0, in.connectionId(), in.number());
    }

    private void sendRefusal(String reason) {
        reply(PacketFormat.REFUSE).text(reason).send();
    }

    /** The HELLO that the reader still holds, since a request is answered before the next datagram. */
    public final class ValidatedRequest {
        private final Hello hello;
        private final boolean peerSends;
        private final FlowSettings settings;

        private final byte[] peerKey;
        private final byte[] peerHalf;

        ValidatedRequest(Hello hello, boolean peerSends, FlowSettings settings, byte[] peerKey, byte[] peerHalf) {
            this.peerHalf = peerHalf;
            this.peerKey = peerKey;
            this.hello = hello;
            this.peerSends = peerSends;
            this.settings = settings;
        }

        public boolean peerSends() {
            return peerSends;
        }

        public FlowSettings settings() {
            return settings;
        }

        /** Returns whether more connections may come from the client's address and port. */
        public boolean sharesSocket() {
            return (hello.flags() & PacketFormat.SHARED_SOCKET) != 0;
        }

        public void refuse(String reason) {
            if (authenticator.hasKey()) {
                // Or a replay could be accepted once there is room. The client's own repeats have higher numbers.
                answered.add(in.connectionId(), in.number(), hello.arrivalNs());
            }
            sendRefusal(reason);
        }

        /** Accepts the peer, and returns the handshake with which to make its session. */
        public Handshake accept(FlowSettings granted, ConnectionContext context) {
            FlowSettings terms =
                    StreamTerms.complete(granted, settings, hello, peerSends).withStreamId(settings.streamId());
            answered.add(in.connectionId(), Long.MAX_VALUE, hello.arrivalNs());
            ControlChannel channel =
                    new ControlChannel(in.connectionId(), context, ControlAuthenticator.ofAccepted(local, random));
            channel.markTaken(in);
            channel.markProbesTaken(in.number());

            Handshake handshake = new ServerHandshake(channel, clock.get(), terms, hello, cookies);
            if (terms.encryption()) {
                handshake.dataSecret = new DataSecret(local, random, false);
                handshake.dataSecret.agree(
                        peerKey, in.connectionId(), peerSends ? Handshake.CLIENT_SENDS : Handshake.CLIENT_RECEIVES);
            }
            if (peerHalf.length > 0 && !authenticator.hasKey()) {
                handshake.moveSecret = new MoveSecret(random, false);
                handshake.moveSecret.takePeerHalf(peerHalf);
            }
            return handshake;
        }
    }
}
