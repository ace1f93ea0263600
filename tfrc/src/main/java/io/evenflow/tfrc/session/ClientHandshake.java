package io.evenflow.tfrc.session;

import io.evenflow.flow.CongestionControl;
import io.evenflow.flow.FailureCause;
import io.evenflow.flow.FlowSettings;
import io.evenflow.tfrc.core.plan.TestLimits;
import io.evenflow.tfrc.core.settings.Seconds;
import io.evenflow.tfrc.core.settings.TestPlan;
import io.evenflow.tfrc.core.spi.Connection;
import io.evenflow.tfrc.core.spi.ConnectionContext;
import io.evenflow.tfrc.core.spi.Failure;
import io.evenflow.tfrc.core.spi.HostClock;
import java.util.Optional;
import java.util.function.Function;
import java.util.random.RandomGenerator;

/** The handshake of the end that connects: HELLO, repeated until it is accepted or refused, or time runs out. */
public final class ClientHandshake extends Handshake {
    private static final long FIRST_WAIT_NS = 100_000_000;
    private static final long MAX_WAIT_NS = 400_000_000;
    private static final long ANSWER_WAIT_NS = 3_000_000_000L;

    /** A server that has answered gets at least so many more round trips to accept. */
    private static final int ROUND_TRIPS_TO_ACCEPT = 3;

    /** On a long path, no more HELLOs than these leave in each of them. */
    private static final int HELLOS_PER_ROUND_TRIP = 16;

    private static final long NO_COOKIE = -1;

    private final boolean sends;
    private final long startNs;
    private long giveUpNs;
    private long waitNs = FIRST_WAIT_NS;
    private long cookieIssuedNs = NO_COOKIE;
    private long cookieFirstWord;
    private long cookieSecondWord;
    private long cookieArrivalNs;
    private boolean hasCookie;
    private boolean accepted;
    private boolean sharingRefused;

    /** Gives the failure, from the words for how long this end has waited. */
    private Function<String, Failure> onTimeout = wait -> new Failure(FailureCause.NO_ANSWER, "no answer in " + wait);

    /** Starts to connect. Nothing is sent before the session's first timer. */
    public ClientHandshake(
            ConnectionContext context,
            RandomGenerator random,
            HostClock clock,
            boolean sends,
            FlowSettings settings,
            long nowNs) {
        super(
                new ControlChannel(random.nextLong(), context, ControlAuthenticator.ofClient(settings)),
                clock,
                settings.validate(),
                nowNs);
        this.sends = sends;
        this.startNs = nowNs;
        giveUpNs = nowNs + TestLimits.plan(settings).answerWaitNs(ANSWER_WAIT_NS);
        dataSecret = settings.encryption() ? new DataSecret(settings, random, true) : null;
        moveSecret = settings.key().isEmpty() ? new MoveSecret(random, true) : null;
    }

    boolean accepted() {
        return accepted;
    }

    private boolean sharesSocket() {
        return channel.context.control().isShared();
    }

    boolean needsOwnSocket() {
        return sharingRefused && sharesSocket();
    }

    /** Keeps the reason for later, and goes on, because the server may be just starting. */
    void onUnreachable(Failure reason) {
        onTimeout = _ -> reason;
    }

    /** Takes a packet that anyone could have written, so it changes only what a failure will say. */
    void onUnauthentic(ControlReader in) {
        if (!hasCookie && channel.authenticator.hasKey() && in.type() == PacketFormat.REFUSE) {
            KeyMismatch mismatch =
                    KeyMismatch.NO_KEY_HERE.is(in.text()) ? KeyMismatch.NO_KEY_HERE : KeyMismatch.KEY_DIFFERS;
            onTimeout = mismatch.onTimeout;
        }
    }

    @Override
    boolean onPacket(ControlReader in, long nowNs) {
        if (accepted) {
            return in.type() != PacketFormat.HELLO;
        }
        switch (in.type()) {
            case PacketFormat.RETRY -> onRetry(in, nowNs);
            case PacketFormat.ACCEPT -> onAccept(in, nowNs);
            case PacketFormat.REFUSE -> onRefuse(in);
            default -> in.require(false);
        }
        return in.ok();
    }

    @Override
    void onTimer(long nowNs) {
        if (nowNs >= giveUpNs) {
            failure = onTimeout.apply(Seconds.text(giveUpNs - startNs));
            return;
        }
        ControlWriter out = channel.begin(
                PacketFormat.HELLO,
                flags()
                        | PacketFormat.KNOWS_LIVE
                        | PacketFormat.KNOWS_WHOLE
                        | (sharesSocket() ? PacketFormat.SHARED_SOCKET : 0));
        out.i64(nowNs).i64(hasCookie ? nowNs - cookieArrivalNs : 0);
        out.i64(cookieIssuedNs).i64(cookieFirstWord).i64(cookieSecondWord);
        out.i64(clock.id()).i64(clock.epochOffsetNs()).u8(sends ? CLIENT_SENDS : CLIENT_RECEIVES);
        SettingsCodec.write(out, settings);
        if (!settings.streamId().isEmpty()) {
            out.text(settings.streamId());
        }
        writeSecrets(out);
        out.send();
        deadlineNs = Math.min(nowNs + waitNs, giveUpNs);
        // A server that has answered is there, so silence means loss, and more tries outlast a burst of it.
        waitNs = hasCookie ? Math.max(FIRST_WAIT_NS, rttNs / HELLOS_PER_ROUND_TRIP) : Math.min(2 * waitNs, MAX_WAIT_NS);
    }

    private void onRetry(ControlReader in, long nowNs) {
        long echoedNs = in.i64();
        long issuedNs = in.i64();
        long firstWord = in.i64();
        long secondWord = in.i64();
        if (!sampleRtt(in, echoedNs, 0, nowNs)) {
            return;
        }
        if (!in.has(PacketFormat.KNOWS_LIVE)) {
            failure = new Failure(FailureCause.INCOMPATIBLE_PEER, StreamTerms.tooOld("the peer"));
            return;
        }
        if (settings.whole() && !in.has(PacketFormat.KNOWS_WHOLE)) {
            failure = new Failure(FailureCause.INCOMPATIBLE_PEER, StreamTerms.tooOldForWhole("the peer"));
            return;
        }

        if (sharesSocket() && !in.has(PacketFormat.SHARED_SOCKET)) {
            // The cookie is for an address that this end must now leave.
            sharingRefused = true;
            waitNs = FIRST_WAIT_NS;
            deadlineNs = nowNs;
            return;
        }
        cookieIssuedNs = issuedNs;
        cookieFirstWord = firstWord;
        cookieSecondWord = secondWord;
        cookieArrivalNs = nowNs;
        // Only the first is answered at once, or a server that takes no cookie would be asked every round trip.
        if (!hasCookie) {
            hasCookie = true;
            settings = StreamTerms.fitLatency(settings, rttNs);
            waitNs = FIRST_WAIT_NS;
            deadlineNs = nowNs;
            onTimeout =
                    wait -> new Failure(FailureCause.TIMED_OUT, "the server answered, but did not accept in " + wait);
        }
    }

    private void onAccept(ControlReader in, long nowNs) {
        long echoedNs = in.i64();
        long heldNs = in.i64();
        long clockId = in.i64();
        long epochOffsetNs = in.i64();
        if (!SettingsCodec.isNext(in) || !sampleRtt(in, echoedNs, heldNs, nowNs)) {
            return;
        }

        try {
            FlowSettings granted = requireWithinRequest(SettingsCodec.read(in)).withStreamId(settings.streamId());
            if (dataSecret != null) {
                dataSecret.agree(
                        DataSecret.readPublicKey(in), channel.connectionId, sends ? CLIENT_SENDS : CLIENT_RECEIVES);
            }
            if (moveSecret != null && in.has(PacketFormat.MOVE_SECRET)) {
                moveSecret.takePeerHalf(MoveSecret.readHalf(in));
            }
            if (!in.ok()) {
                return;
            }
            settings = settings.key().map(granted::withKey).orElse(granted).withEncryption(granted.encryption());
            channel.authenticator.join(in);
            peerClock = new HostClock(clockId, epochOffsetNs);

            accepted = true;
            deadlineNs = Connection.NEVER;
        } catch (IllegalArgumentException e) {
            failure =
                    new Failure(FailureCause.INCOMPATIBLE_PEER, "the granted settings are unusable: " + e.getMessage());
        }
    }

    private void onRefuse(ControlReader in) {
        String reason = in.text();
        if (in.ok()) {
            Optional<String> mismatch = StreamTerms.encryptionMismatch(reason);
            failure = new Failure(
                    KeyMismatch.KEY_NEEDED.is(reason) || mismatch.isPresent()
                            ? FailureCause.AUTHENTICATION
                            : FailureCause.REFUSED,
                    "refused: " + mismatch.orElse(reason));
        }
    }

    private boolean sampleRtt(ControlReader in, long echoedNs, long heldNs, long nowNs) {
        long sampleNs = PacketFormat.roundTripNs(echoedNs, heldNs, nowNs);
        if (in.require(echoedNs >= startNs && sampleNs > 0)) {
            giveUpNs = rttNs == 0 ? Math.max(giveUpNs, nowNs + ROUND_TRIPS_TO_ACCEPT * sampleNs) : giveUpNs;
            rttNs = rttNs == 0 ? sampleNs : Math.min(rttNs, sampleNs);
        }
        return in.ok();
    }

    /** A server must not be able to make its client send, or be sent, more than the client's user chose. */
    private FlowSettings requireWithinRequest(FlowSettings granted) {
        if (granted.whole() != settings.whole() && (sends || settings.whole())) {
            throw new IllegalArgumentException(
                    settings.whole() ? "the stream would not be whole" : "they make the stream whole");
        }
        if (granted.encryption() != settings.encryption()
                || (granted.latency().compareTo(settings.latency()) < 0 && !settings.automaticLatency())) {
            throw new IllegalArgumentException("they change the encryption, or shorten the latency");
        }
        if (granted.datagramLength() > settings.datagramLength()
                || TestPlan.exceeds(granted.maxBitsPerSecond(), settings.maxBitsPerSecond())
                || TestLimits.plan(granted).exceeds(TestLimits.plan(settings))
                || (granted.dscp() != settings.dscp() && granted.dscp() != 0)
                || (granted.ecn() && !settings.ecn())
                || (granted.tfrc().fasterRestart() && !settings.tfrc().fasterRestart())
                || (granted.congestionControl() != settings.congestionControl()
                        && !(granted.congestionControl() == CongestionControl.LIVE
                                && settings.congestionControl() == CongestionControl.TFRC
                                && settings.latency().isZero())
                        && settings.congestionControl() != CongestionControl.NONE)) {
            throw new IllegalArgumentException("they allow more than was asked for");
        }
        return granted;
    }
}
