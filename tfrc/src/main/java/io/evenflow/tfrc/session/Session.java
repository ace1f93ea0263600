package io.evenflow.tfrc.session;

import io.evenflow.flow.Counter;
import io.evenflow.flow.FailureCause;
import io.evenflow.flow.FlowSettings;
import io.evenflow.tfrc.core.crypto.Aead;
import io.evenflow.tfrc.core.crypto.PacketCipher;
import io.evenflow.tfrc.core.math.RateMath;
import io.evenflow.tfrc.core.plan.TestLimits;
import io.evenflow.tfrc.core.settings.Seconds;
import io.evenflow.tfrc.core.settings.TestPlan;
import io.evenflow.tfrc.core.spi.Connection;
import io.evenflow.tfrc.core.spi.DatagramSender;
import io.evenflow.tfrc.core.spi.Failure;
import io.evenflow.tfrc.core.stats.Measurements;
import java.util.function.Supplier;
import org.agrona.DirectBuffer;
import org.jspecify.annotations.Nullable;

/** The life of a session, which is the same at both ends: opening, keeping alive, closing and failing. */
public abstract class Session implements Connection {

    private static final long MIN_RETRY_NS = 50_000_000;
    private static final long MAX_RETRY_NS = 2 * RateMath.SECOND_NS;

    protected final Measurements local;
    final Handshake handshake;
    final ControlChannel channel;
    final ReportExchange reports;

    final PeerLiveness peer;

    private final ControlReader in = new ControlReader();
    private final Migration migration;
    private State state = State.CONNECTING;
    private @Nullable Failure failure;
    private long deadlineNs;

    /**
     * Until when an accepted sender waits, sending nothing, for the QUERY that answers its ACCEPT; then, and elsewhere,
     * NEVER.
     */
    private long firstQueryDueNs;

    Session(Handshake handshake, long nowNs) {
        this.handshake = handshake;
        this.channel = handshake.channel;
        this.local = channel.context.local();
        boolean offersIntervals =
                handshake instanceof ServerHandshake && TestLimits.has(handshake.settings, TestPlan.Feature.INTERVALS);
        this.reports = new ReportExchange(
                channel,
                offersIntervals ? channel.context.intervals().offer() : null,
                handshake.settings.maxBitsPerSecond());
        this.peer = new PeerLiveness(channel, nowNs);
        this.migration = new Migration(handshake, peer, reports, this::wake, this::onNewPath);
        this.firstQueryDueNs = handshake instanceof ServerHandshake ? nowNs + handshake.maxSilenceNs() : NEVER;
        this.deadlineNs = nowNs;
    }

    /** Prepares for data, now that the settings are agreed. */
    protected void onOpen(long nowNs) {}

    /** Takes a FEEDBACK, and returns whether it was valid at this end. */
    protected boolean onFeedback(ControlReader packet, long nowNs) {
        return false;
    }

    /** Takes a CREDIT, REPAIR_REQUEST, TAIL or ACK, and returns whether it was valid at this end. */
    protected boolean onStreamControl(int type, ControlReader packet, long nowNs) {
        return false;
    }

    /** Returns why an orderly close would now cut a whole stream short, or null. */
    protected @Nullable Failure objectionToClosing() {
        return null;
    }

    /** Returns the failure that the session ends with, given the one that ended it. Either may be null. */
    protected @Nullable Failure outcome(@Nullable Failure reason) {
        return reason;
    }

    /** Returns the cipher of an open connection's data, or null if that is not encrypted. */
    protected final @Nullable PacketCipher newCipher(Supplier<Aead> ciphers) {
        return handshake.dataSecret == null
                ? null
                : handshake.dataSecret.newCipher(ciphers, settings().datagramLength());
    }

    /** Returns whether a FEEDBACK that is not valid counts as rejected feedback, rather than as a stray datagram. */
    protected boolean expectsFeedback() {
        return false;
    }

    /** Returns the sender's estimate of the round trip, or 0 if this end has not seen one. */
    protected long senderRttNs() {
        return 0;
    }

    /** Returns when this end, which is closing, will have nothing more to measure. */
    long freezeDeadlineNs() {
        return 0;
    }

    /** Brings the measurements up to date, for the last time if {@code last}. */
    void publish(boolean last) {}

    @Override
    public final State state() {
        return state;
    }

    @Override
    public final @Nullable Failure failure() {
        return failure;
    }

    @Override
    public final FlowSettings settings() {
        return handshake.settings;
    }

    @Override
    public long deadlineNs() {
        return deadlineNs;
    }

    /** Returns the best estimate of the round trip. */
    @Override
    public final long rttNs() {
        long estimateNs = senderRttNs();
        return estimateNs > 0 ? estimateNs : handshake.rttNs;
    }

    final void open(long nowNs) {
        state = State.OPEN;
        firstQueryDueNs = NEVER;
        if (handshake instanceof ClientHandshake) {
            reports.pullOnGrid(settings(), nowNs);
        }
        onOpen(nowNs);
    }

    @Override
    public final long connectionId() {
        return channel.connectionId;
    }

    @Override
    public final boolean needsOwnSocket() {
        return handshake instanceof ClientHandshake client && client.needsOwnSocket();
    }

    /** Returns whether the peer has begun an orderly close. */
    protected final boolean isPeerClosing() {
        return reports.peerClosing();
    }

    /** Returns whether the peer's final counters are in. */
    protected final boolean hasPeerTotals() {
        return reports.hasTotals();
    }

    /** Starts a control packet of a type that the wire adds to the session's own. */
    protected final ControlWriter begin(int type, int flags) {
        return channel.begin(type, flags);
    }

    /** Takes a control packet. */
    @Override
    public void onDatagram(DirectBuffer buffer, int offset, int length, int ecn, long nowNs) {
        if (state == State.CLOSED) {
            return;
        }
        boolean wellFormed = in.open(buffer, offset, length);
        if (!wellFormed || in.connectionId() != channel.connectionId) {
            local.add(Counter.DATAGRAMS_IGNORED, 1);
            if (wellFormed && in.type() == PacketFormat.HELLO && handshake instanceof ServerHandshake) {
                onUnreachable("the peer has restarted", nowNs);
            }
            return;
        }
        boolean feedback = in.type() == PacketFormat.FEEDBACK && expectsFeedback();
        if (!channel.authenticator.admits(in)) {
            local.add(Counter.AUTHENTICATION_FAILURES, 1);
            local.add(feedback ? Counter.FEEDBACK_REJECTED : Counter.DATAGRAMS_IGNORED, 1);
            if (handshake instanceof ClientHandshake client) {
                client.onUnauthentic(in);
            }
            return;
        }
        boolean stale = channel.isStale(in);
        if (in.type() == PacketFormat.PROBE || in.type() == PacketFormat.PROBE_ACK) {
            onProbePacket(stale, nowNs);
            return;
        }
        if (!stale && dispatch(nowNs)) {
            channel.markTaken(in);
            peer.onHeard(feedback, nowNs);
            if (in.type() != PacketFormat.PATH_CHALLENGE) {
                onPathConfirmed();
            }
            if (!feedback) {
                advance(nowNs);
            }
        } else if (stale && ReportExchange.isSettled(in) && dispatch(nowNs)) {
            wake(nowNs);
        } else if (feedback || !stale) {
            local.add(feedback ? Counter.FEEDBACK_REJECTED : Counter.DATAGRAMS_IGNORED, 1);
        }
    }

    /**
     * An answer that a later one has overtaken still counts for the MTU, but a replay must not pass for a sign of life.
     */
    private void onProbePacket(boolean stale, long nowNs) {
        long token = in.i64();
        if (!in.ok()) {
            local.add(Counter.DATAGRAMS_IGNORED, 1);
            return;
        }
        if (in.type() == PacketFormat.PROBE_ACK) {
            onProbeAck(token, in, nowNs);
        } else if (!stale) {
            PacketTrain.answer(channel.begin(PacketFormat.PROBE_ACK, 0), token, nowNs);
        }
        if (!stale) {
            channel.markTaken(in);
            peer.onHeard(token == PeerLiveness.DATA_ARRIVING && in.type() == PacketFormat.PROBE, nowNs);
        }
    }

    /** Takes the token of a probe that was answered, and the rest of the answer. */
    void onProbeAck(long token, ControlReader rest, long nowNs) {}

    /** Is called just before the handshake sends a packet. */
    void beforeHandshakePacket() {}

    /** Is called for a packet which shows that the peer serves the client's present address. */
    void onPathConfirmed() {}

    @Override
    public final boolean mayNeedNewAddress(long nowNs) {
        return state != State.CONNECTING
                && peer.isUnansweredFor(retryNs(), nowNs)
                && handshake instanceof ClientHandshake;
    }

    @Override
    public final boolean onOtherAddress(
            DirectBuffer buffer, int offset, int length, DirectBuffer source, DatagramSender reply, long nowNs) {
        if (state == State.CLOSED || length < PacketFormat.DATA_HEADER_LENGTH) {
            return false;
        }
        boolean admitted = in.open(buffer, offset, length) && channel.authenticator.admits(in);
        return migration.onOtherAddress(admitted ? in : null, source, reply, retryNs(), nowNs);
    }

    private boolean dispatch(long nowNs) {
        return switch (in.type()) {
            case PacketFormat.FEEDBACK -> onFeedback(in, nowNs);
            case PacketFormat.CREDIT, PacketFormat.REPAIR_REQUEST, PacketFormat.TAIL, PacketFormat.ACK ->
                onStreamControl(in.type(), in, nowNs);
            case PacketFormat.QUERY -> reports.onQuery(in, nowNs);
            case PacketFormat.REPORT -> reports.onReport(in, retryNs(), nowNs);
            case PacketFormat.ABORT -> onAbort();
            case PacketFormat.PATH_CHALLENGE -> migration.onChallenge(in, retryNs(), nowNs);
            case PacketFormat.PATH_RESPONSE -> migration.expectsResponses();
            default -> handshake.onPacket(in, nowNs);
        };
    }

    private boolean onAbort() {
        String reason = in.text();
        if (in.ok()) {
            end(new Failure(FailureCause.PEER_ABORTED, "ended the flow: " + reason));
        }
        return in.ok();
    }

    /** Moves to whichever stage a control packet has brought about. What must be sent is left to the timer. */
    private void advance(long nowNs) {
        if (handshake.failure != null && in.type() == PacketFormat.ACCEPT) {
            abort(handshake.failure, nowNs);
        } else if (handshake.failure != null) {
            end(handshake.failure);
        }
        boolean agreed =
                handshake instanceof ClientHandshake client ? client.accepted() : in.type() == PacketFormat.QUERY;
        if (agreed) {
            firstQueryDueNs = NEVER;
        }
        if (state == State.CONNECTING && agreed) {
            open(nowNs);
        }
        if (state == State.OPEN && reports.peerClosing()) {
            close(nowNs);
        }
        wake(nowNs);
    }

    @Override
    public final void onUnreachable(String reason, long nowNs) {
        if (state == State.CONNECTING && handshake instanceof ClientHandshake client) {
            client.onUnreachable(Failure.unreachableServer(reason));
        } else if (state != State.CLOSED && peer.errors.onRefused(reason, peer.heardNs, nowNs)) {
            // The error may be stale, or may have overtaken queued datagrams, so the peer gets one chance to answer.

            reports.pull(nowNs);
            wake(nowNs);
        }
    }

    @Override
    public final void onPathError(String reason, long nowNs) {
        peer.errors.onPathError(reason, nowNs);
        if (state == State.CONNECTING && handshake instanceof ClientHandshake client) {
            client.onUnreachable(new Failure(FailureCause.UNREACHABLE, reason));
        }
    }

    @Override
    public final void close(long nowNs) {
        Failure objection = objectionToClosing();
        if (objection != null) {
            abort(objection, nowNs);
        } else if (state == State.CONNECTING && handshake instanceof ClientHandshake) {
            sendAbort("closed while connecting");
            end(null);
        } else if (state == State.CONNECTING || state == State.OPEN) {
            state = State.CLOSING;

            reports.beginClosing(nowNs);
            freezeIfDue(nowNs);
            wake(nowNs);
        }
    }

    @Override
    public final void abort(Failure why, long nowNs) {
        if (state != State.CLOSED) {
            sendAbort(why.reason());
            end(why);
        }
    }

    @Override
    public void onTimer(long nowNs) {
        if (deadlineNs > nowNs) {
            return;
        }
        long probeDueNs = migration.probeOldAddress(retryNs(), nowNs);
        if (handshake.deadlineNs <= nowNs) {
            beforeHandshakePacket();
            handshake.onTimer(nowNs);
        }
        if (handshake.failure != null) {
            end(handshake.failure);
        } else if (state == State.CONNECTING && handshake instanceof ClientHandshake) {
            deadlineNs = handshake.deadlineNs;
        } else if (firstQueryDueNs != NEVER) {
            awaitFirstQuery(nowNs);
        } else {
            exchangeReports(nowNs);
            long endNs = state == State.CLOSING ? endIfDone(nowNs) : keepAlive(nowNs);
            endNs = Math.min(endNs, endIfUnreachable(nowNs));
            deadlineNs = state == State.CLOSED ? NEVER : Math.min(endNs, reports.deadlineNs());
        }
        if (state != State.CLOSED) {
            deadlineNs = Math.min(deadlineNs, probeDueNs);
        }
    }

    private void awaitFirstQuery(long nowNs) {
        long refusedDueNs = peer.errors.refusalDeadlineNs(peer.heardNs, handshake.atLeastTwoRoundTrips(4 * retryNs()));
        boolean gone = refusedDueNs != NEVER;
        deadlineNs = Math.min(firstQueryDueNs, refusedDueNs);
        if (deadlineNs <= nowNs) {
            String late = "the peer did not complete the handshake in " + Seconds.text(handshake.maxSilenceNs());
            end(gone ? peer.errors.refusal() : new Failure(FailureCause.TIMED_OUT, late));
        }
    }

    private void exchangeReports(long nowNs) {
        reports.pullIfDue(nowNs - peer.heardNs >= PeerLiveness.KEEP_ALIVE_NS, nowNs);
        freezeIfDue(nowNs);
        if (!reports.frozen()) {
            publish(false);
        }
        if (reports.pulling()) {
            peer.onRequest(nowNs);
        }
        reports.onTimer(retryNs(), nowNs);
    }

    private void freezeIfDue(long nowNs) {
        if (state == State.CLOSING && !reports.frozen() && freezeDeadlineNs() <= nowNs) {
            publish(true);
            reports.freeze(nowNs);
        }
    }

    /** Fails a silent connection, or returns when to look again. */
    private long keepAlive(long nowNs) {
        if (nowNs - peer.heardNs >= handshake.maxSilenceNs()) {
            abort(peer.timeout("nothing heard for " + Seconds.text(handshake.maxSilenceNs())), nowNs);
        }
        return peer.heardNs + (reports.pulling() ? handshake.maxSilenceNs() : PeerLiveness.KEEP_ALIVE_NS);
    }

    /** Ends a close that is complete or overdue, or returns when to look again. */
    private long endIfDone(long nowNs) {
        long dueNs = reports.closeDueNs(peer, retryNs(), handshake);
        if (dueNs <= nowNs) {
            giveUp(
                    peer.timeout(
                            "no final report came within " + ReportExchange.closeWaitText(handshake) + " of closing"),
                    nowNs);
        }
        return reports.frozen() ? dueNs : Math.min(dueNs, freezeDeadlineNs());
    }

    private long endIfUnreachable(long nowNs) {

        // A NAT that has forgotten a client refuses its old port. An idle client shows the new one with its keep-alive.
        long waitNs = handshake.atLeastTwoRoundTrips(4 * retryNs())
                + (migration.canFollowClient() ? PeerLiveness.KEEP_ALIVE_NS : 0);
        long dueNs = peer.errors.refusalDeadlineNs(peer.heardNs, reports.hasFinalReport() ? 0 : waitNs);
        if (dueNs <= nowNs) {
            giveUp(peer.errors.refusal(), nowNs);
        }
        return dueNs;
    }

    /** Ends a session whose messages can no longer be carried. */
    public final void onTransportClosed(Failure why, long nowNs) {
        onTimer(nowNs);
        giveUp(why, nowNs);
    }

    /** Stops waiting for the peer, which is no failure once its final report is in. */
    private void giveUp(Failure reason, long nowNs) {
        if (reports.hasFinalReport()) {
            end(null);
        } else {
            abort(reason, nowNs);
        }
    }

    final long retryNs() {
        return Math.clamp(2 * rttNs(), MIN_RETRY_NS, MAX_RETRY_NS);
    }

    /** Has the timer run at once, to send what is due and to work out the next deadline. */
    final void wake(long nowNs) {
        if (state != State.CLOSED) {
            deadlineNs = nowNs;
        }
    }

    private void sendAbort(String reason) {
        channel.begin(PacketFormat.ABORT, 0).text(reason).send();
    }

    private void end(@Nullable Failure reason) {
        if (state != State.CLOSED) {
            state = State.CLOSED;
            deadlineNs = NEVER;
            if (!reports.frozen()) {
                publish(true);
            }
            failure = outcome(reason);
        }
    }
}
