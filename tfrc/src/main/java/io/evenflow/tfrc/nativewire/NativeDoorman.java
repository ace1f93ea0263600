package io.evenflow.tfrc.nativewire;

import io.evenflow.flow.Counter;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.PayloadHandler;
import io.evenflow.tfrc.wire.Call;
import io.evenflow.tfrc.wire.Doorman;
import io.evenflow.tfrc.wire.FeedbackSink;
import io.evenflow.tfrc.wire.HostClock;
import io.evenflow.tfrc.wire.Link;
import io.evenflow.tfrc.wire.Measurements;
import io.evenflow.tfrc.wire.Outbox;
import io.evenflow.tfrc.wire.ReceivingConnection;
import io.evenflow.tfrc.wire.SendingConnection;
import java.util.function.Supplier;
import java.util.random.RandomGenerator;
import org.agrona.DirectBuffer;
import org.jspecify.annotations.Nullable;

/** Answers a HELLO with a cookie, and turns one that brings the cookie back into a call. */
final class NativeDoorman implements Doorman {
    private final RandomGenerator random;
    private final FlowSettings local;
    private final Seal seal;
    private final Cookies cookies;
    private final Supplier<HostClock> clock;
    private final ControlWriter out;
    private final Measurements measurements;
    private final ControlReader in = new ControlReader();
    private final ControlWriter unsigned;
    private final AnsweredCalls answered = new AnsweredCalls();

    NativeDoorman(
            RandomGenerator random,
            Supplier<HostClock> clock,
            Outbox replies,
            Measurements measurements,
            FlowSettings local) {
        this.random = random;
        this.local = local;
        this.seal = Seal.ofDoorman(local);
        this.cookies = new Cookies(random);
        this.clock = clock;
        this.out = new ControlWriter(replies, seal);
        this.unsigned = new ControlWriter(replies, Seal.ofDoorman(FlowSettings.defaults()));
        this.measurements = measurements;
    }

    @Override
    public @Nullable Call onDatagram(DirectBuffer buffer, int offset, int length, DirectBuffer peer, long nowNs) {
        if (!in.open(buffer, offset, length) || in.type() != Format.HELLO) {
            return ignore();
        }
        long sentNs = in.i64();
        long heldNs = in.i64();
        long issuedNs = cookies.verify(in, peer, nowNs);
        long clockId = in.i64();
        long epochOffsetNs = in.i64();
        int role = in.u8();
        in.require(role == Handshake.DIALLER_SENDS || role == Handshake.DIALLER_RECEIVES);
        if (!SettingsCodec.isNext(in)) {
            return ignore();
        }
        if (!seal.admits(in)) {
            return turnAway();
        }
        if (issuedNs <= answered.forgottenNs()) {
            // Shorter than any well-formed HELLO, so a forged source address amplifies nothing.
            cookies.issue(reply(Format.RETRY).i64(sentNs), peer, in.connectionId(), nowNs);
            out.send();
            return null;
        }
        if (answered.covers(in.connectionId(), in.number())) {
            return ignore();
        }
        // An impossible holding time costs the peer only its discount.
        long rttNs = Format.roundTripNs(issuedNs, heldNs, nowNs);
        Hello hello = new Hello(
                new HostClock(clockId, epochOffsetNs), sentNs, nowNs, rttNs > 0 ? rttNs : nowNs - issuedNs + 1);
        try {
            return new ProvenCall(hello, role == Handshake.DIALLER_SENDS, SettingsCodec.read(in));
        } catch (IllegalArgumentException e) {
            sendRefusal(String.valueOf(e.getMessage()));
            return null;
        }
    }

    /** Says why a HELLO is not authentic. The answer is unsigned, since its reader has not got our key. */
    private @Nullable Call turnAway() {
        KeyHint hint = KeyHint.NO_KEY_HERE;
        if (seal.hasKey()) {
            hint = in.has(Format.AUTHENTICATED) ? KeyHint.KEY_DIFFERS : KeyHint.KEY_NEEDED;
        }
        hint.writeTo(unsigned.begin(Format.REFUSE, 0, in.connectionId(), in.number()));
        unsigned.send();
        measurements.add(Counter.AUTHENTICATION_FAILURES, 1);
        return ignore();
    }

    private @Nullable Call ignore() {
        measurements.add(Counter.DATAGRAMS_IGNORED, 1);
        return null;
    }

    /** Having no state to count with, a reply takes the number of the HELLO that it answers. */
    private ControlWriter reply(int type) {
        return out.begin(type, 0, in.connectionId(), in.number());
    }

    private void sendRefusal(String reason) {
        reply(Format.REFUSE).text(reason).send();
    }

    /** The HELLO that the reader still holds, since a call is answered before the next datagram. */
    private final class ProvenCall implements Call {
        private final Hello hello;
        private final boolean peerSends;
        private final FlowSettings settings;

        ProvenCall(Hello hello, boolean peerSends, FlowSettings settings) {
            this.hello = hello;
            this.peerSends = peerSends;
            this.settings = settings;
        }

        @Override
        public boolean peerSends() {
            return peerSends;
        }

        @Override
        public FlowSettings settings() {
            return settings;
        }

        @Override
        public void refuse(String reason) {
            if (seal.hasKey()) {
                // Or a replay could be accepted once there is room. The dialler's own repeats have higher numbers.
                answered.add(in.connectionId(), in.number(), hello.arrivalNs());
            }
            sendRefusal(reason);
        }

        @Override
        public ReceivingConnection acceptToReceive(
                FlowSettings granted, Link link, PayloadHandler handler, long nowNs) {
            NativeReceiver receiver = new NativeReceiver(accept(granted, link), handler, nowNs);
            receiver.open(nowNs);
            return receiver;
        }

        @Override
        public SendingConnection acceptToSend(FlowSettings granted, Link link, FeedbackSink sink, long nowNs) {
            return new NativeSender(accept(granted, link), sink, nowNs);
        }

        private Handshake accept(FlowSettings granted, Link link) {
            answered.add(in.connectionId(), Long.MAX_VALUE, hello.arrivalNs());
            Channel channel = new Channel(in.connectionId(), link, Seal.ofAccepted(local, random));
            channel.markTaken(in);
            return new Accepting(channel, clock.get(), granted, hello);
        }
    }
}
