package io.evenflow.tfrc.session;

import io.evenflow.flow.Counter;
import io.evenflow.flow.FailureCause;
import io.evenflow.flow.FlowSettings;
import io.evenflow.tfrc.stats.Measurements;
import io.evenflow.tfrc.wire.Connection;
import io.evenflow.tfrc.wire.Failure;
import org.agrona.DirectBuffer;
import org.jspecify.annotations.Nullable;

/** The life of a session, which is the same at both ends: opening, keeping alive, closing and failing. */
public abstract class Session implements Connection {
    private static final long SECOND_NS = 1_000_000_000;
    private static final long KEEP_ALIVE_NS = SECOND_NS;
    private static final long MAX_SILENCE_NS = 10 * SECOND_NS;
    private static final long MIN_RETRY_NS = 50_000_000;
    private static final long MAX_RETRY_NS = 2 * SECOND_NS;
    private static final long MIN_LINGER_NS = 500_000_000;
    private static final long FINAL_REPORT_WAIT_NS = 3 * SECOND_NS;
    private static final long MAX_CLOSING_NS = 30 * SECOND_NS;

    protected final Measurements local;
    final Handshake handshake;
    final ControlChannel channel;
    final ReportExchange reports;
    /** When a valid packet last came. It moves no timer: one that fires early finds nothing to do. */
    long heardNs;

    private final ControlReader in = new ControlReader();
    private State state = State.CONNECTING;
    private @Nullable Failure failure;
    private long deadlineNs;
    private long nextPullNs = NEVER;
    private long closingNs;
    private long unreachableNs = -1;
    private Failure unreachable = new Failure(FailureCause.UNREACHABLE, "");
    /**
     * Until when an accepted sender waits, sending nothing, for the QUERY that answers its ACCEPT; then, and elsewhere,
     * NEVER.
     */
    private long firstQueryDueNs;

    Session(Handshake handshake, long nowNs) {
        this.handshake = handshake;
        this.channel = handshake.channel;
        this.local = channel.context.local();
        this.reports = new ReportExchange(channel);
        this.heardNs = nowNs;
        this.firstQueryDueNs = handshake instanceof ServerHandshake ? nowNs + MAX_SILENCE_NS : NEVER;
        this.deadlineNs = nowNs;
    }

    /** Prepares for data, now that the settings are agreed. */
    protected void onOpen(long nowNs) {}

    /** Takes a FEEDBACK, and returns whether it was valid at this end. */
    protected boolean onFeedback(ControlReader packet, long nowNs) {
        return false;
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
    public final long rttNs() {
        long estimateNs = senderRttNs();
        return estimateNs > 0 ? estimateNs : handshake.rttNs;
    }

    final void open(long nowNs) {
        state = State.OPEN;
        firstQueryDueNs = NEVER;
        if (handshake instanceof ClientHandshake) {
            nextPullNs = nowNs;
        }
        onOpen(nowNs);
    }

    @Override
    public final long connectionId() {
        return channel.connectionId;
    }

    @Override
    public final long connectionIdOf(DirectBuffer buffer, int offset, int length) {
        return length < PacketFormat.CONTROL_HEADER_LENGTH
                ? 0
                : buffer.getLong(offset + PacketFormat.ID_OFFSET, PacketFormat.ORDER);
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
        if (!in.open(buffer, offset, length) || in.connectionId() != channel.connectionId) {
            local.add(Counter.DATAGRAMS_IGNORED, 1);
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
        if (!stale && dispatch(nowNs)) {
            channel.markTaken(in);
            heardNs = nowNs;
            if (!feedback) {
                advance(nowNs);
            }
        } else if (feedback || !stale) {
            local.add(feedback ? Counter.FEEDBACK_REJECTED : Counter.DATAGRAMS_IGNORED, 1);
        }
    }

    private boolean dispatch(long nowNs) {
        return switch (in.type()) {
            case PacketFormat.FEEDBACK -> onFeedback(in, nowNs);
            case PacketFormat.QUERY -> reports.onQuery(in, nowNs);
            case PacketFormat.REPORT -> reports.onReport(in, nowNs);
            case PacketFormat.ABORT -> onAbort();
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
            client.onUnreachable(reason);
        } else if (state != State.CLOSED && unreachableNs < heardNs) {
            // The error may be stale, or may have overtaken queued datagrams, so the peer gets one chance to answer.
            unreachable = new Failure(FailureCause.UNREACHABLE, reason);
            unreachableNs = nowNs;
            reports.pull(nowNs);
            wake(nowNs);
        }
    }

    @Override
    public final void close(long nowNs) {
        if (state == State.CONNECTING && handshake instanceof ClientHandshake) {
            sendAbort("closed while connecting");
            end(null);
        } else if (state == State.CONNECTING || state == State.OPEN) {
            state = State.CLOSING;
            closingNs = nowNs;
            nextPullNs = NEVER;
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
        if (handshake.deadlineNs <= nowNs) {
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
            deadlineNs = state == State.CLOSED ? NEVER : Math.min(endNs, Math.min(nextPullNs, reports.deadlineNs()));
        }
    }

    private void awaitFirstQuery(long nowNs) {
        boolean gone = unreachableNs >= heardNs;
        deadlineNs = gone ? Math.min(firstQueryDueNs, unreachableNs + 4 * retryNs()) : firstQueryDueNs;
        if (deadlineNs <= nowNs) {
            end(
                    gone
                            ? unreachable
                            : new Failure(FailureCause.NO_ANSWER, "the peer did not complete the handshake in 10 s"));
        }
    }

    private void exchangeReports(long nowNs) {
        if (nextPullNs <= nowNs) {
            long intervalNs = settings().reportInterval().toNanos();
            nextPullNs += ((nowNs - nextPullNs) / intervalNs + 1) * intervalNs;
            reports.pull(nowNs);
        }
        if (nowNs - heardNs >= KEEP_ALIVE_NS && !reports.pulling()) {
            reports.pull(nowNs);
        }
        freezeIfDue(nowNs);
        if (!reports.frozen()) {
            publish(false);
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
        if (nowNs - heardNs >= MAX_SILENCE_NS) {
            abort(new Failure(FailureCause.TIMED_OUT, "nothing heard for 10 s"), nowNs);
        }
        return heardNs + (reports.pulling() ? MAX_SILENCE_NS : KEEP_ALIVE_NS);
    }

    /** Ends a close that is complete or overdue, or returns when to look again. */
    private long endIfDone(long nowNs) {
        long dueNs;
        if (!reports.hasFinalReport()) {
            dueNs = reports.progressNs() + FINAL_REPORT_WAIT_NS + 2 * retryNs();
        } else if (!reports.frozen()) {
            dueNs = NEVER;
        } else if (reports.peerHasFinalReport()) {
            dueNs = nowNs;
        } else {
            dueNs = Math.max(heardNs, reports.progressNs()) + Math.max(MIN_LINGER_NS, 4 * retryNs());
        }
        dueNs = Math.min(dueNs, closingNs + MAX_CLOSING_NS);
        if (dueNs <= nowNs) {
            giveUp(new Failure(FailureCause.TIMED_OUT, "no final report came within 3 s of closing"), nowNs);
        }
        return reports.frozen() ? dueNs : Math.min(dueNs, freezeDeadlineNs());
    }

    private long endIfUnreachable(long nowNs) {
        if (unreachableNs < heardNs) {
            return NEVER;
        }
        long dueNs = unreachableNs + (reports.hasFinalReport() ? 0 : 4 * retryNs());
        if (dueNs <= nowNs) {
            giveUp(unreachable, nowNs);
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

    private long retryNs() {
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
            failure = reason;
            deadlineNs = NEVER;
            if (!reports.frozen()) {
                publish(true);
            }
        }
    }
}
