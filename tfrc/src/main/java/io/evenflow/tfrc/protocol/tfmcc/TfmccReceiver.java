package io.evenflow.tfrc.protocol.tfmcc;

import io.evenflow.flow.Counter;
import io.evenflow.flow.FailureCause;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.PayloadHandler;
import io.evenflow.tfrc.cc.tfrc.LossHistory;
import io.evenflow.tfrc.core.math.RateMath;
import io.evenflow.tfrc.core.receive.ReceivePipeline;
import io.evenflow.tfrc.core.spi.ConnectionContext;
import io.evenflow.tfrc.core.spi.Failure;
import io.evenflow.tfrc.core.spi.HandshakelessConnection;
import io.evenflow.tfrc.core.spi.ReceivingConnection;
import java.util.function.Supplier;
import java.util.random.RandomGenerator;
import org.agrona.DirectBuffer;
import org.jspecify.annotations.Nullable;

/**
 * A receiving end of a multicast session. It joins the first session that it hears, and counts from there. It goes over
 * to another once that one has fallen silent. If the stream is whole, it leaves and fails at the first packet that it
 * lacks.
 */
final class TfmccReceiver extends HandshakelessConnection implements ReceivingConnection {
    private static final long MAX_SILENCE_NS = 10 * RateMath.SECOND_NS;
    private static final long LATE_PACKET_WAIT_NS = 100 * RateMath.MILLISECOND_NS;
    private static final long LEAVE_INTERVAL_NS = 10 * RateMath.MILLISECOND_NS;
    private static final int REPEATED_LEAVE_REPORTS = 3;

    /** The keys differ if this many notices fail authentication before any passes. */
    private static final int MAX_UNAUTHENTIC_NOTICES = 4;

    /** More than is sent at 400 Gbit/s, in datagrams of 1400 bytes, before silence ends the session. */
    private static final long MAX_SUDDEN_GAP = 1L << 32;

    private static final int COMPACT_OPEN_GAPS = 8;

    private final TfmccAuthenticator authenticator;
    private final Supplier<ReceiverFeedback> freshFeedback;
    private final Succession succession;
    private final ReceivePipeline pipeline;
    private final TfmccHeader header = new TfmccHeader();

    private ReceiverFeedback feedback;
    private long session;
    private long firstSequence;

    // What makes this session's numbers and times go on from those of the sessions before it.
    private long earlierPackets;
    private long clockShiftNs;

    private long heardNs;
    private long noticeSentNs = -1;
    private int unauthenticNotices;
    private boolean heardUnauthentic;

    /** The packets sent since this end joined, once the sender has closed; until then -1. */
    private long total = -1;

    private long delivered;
    private int leaveReportsLeft;
    private long closingDueNs;

    /** Waits for a session. Reports go out as the context's control packets. */
    TfmccReceiver(
            FlowSettings settings,
            ConnectionContext context,
            PayloadHandler handler,
            RandomGenerator random,
            boolean compact) {
        super(settings, context, State.CONNECTING);
        authenticator = new TfmccAuthenticator(settings, context.control());
        freshFeedback = () -> new ReceiverFeedback(
                settings, local, authenticator, random, compact ? COMPACT_OPEN_GAPS : LossHistory.OPEN_GAPS);
        feedback = freshFeedback.get();
        succession = new Succession(authenticator.flag() != 0);
        pipeline = new ReceivePipeline(local, handler, compact);
    }

    @Override
    public void onDatagram(DirectBuffer buffer, int offset, int length, int ecn, long nowNs) {
        if (state != State.CLOSED
                && !(header.read(buffer, offset, length) && process(buffer, offset, length, ecn, nowNs))) {
            local.add(Counter.DATAGRAMS_IGNORED, 1);
        }
    }

    /** Handles a well-formed packet, and returns whether it was valid. */
    private boolean process(DirectBuffer buffer, int offset, int length, int ecn, long nowNs) {
        int type = header.type;
        boolean joins = state == State.CONNECTING;
        boolean follows = !joins && header.session != session;
        if ((joins || follows) && type != TfmccHeader.DATA && type != TfmccHeader.HEARTBEAT) {
            return false;
        } else if (follows && !isSuccessor(buffer, offset, length, nowNs)) {
            return false;
        } else if (!authenticator.admits(header, buffer, offset, length)) {
            onUnauthentic(nowNs);
            return false;
        } else if (!header.isInRange()) {
            return false;
        } else if (type == TfmccHeader.REPORT) {
            feedback.onOtherReport(header);
            return true;
        }
        if ((joins && !join(nowNs)) || (follows && !follow(nowNs))) {
            return true;
        } else if (type != TfmccHeader.DATA) {
            succession.onOwnPacket(header, buffer, offset, length);
        }
        if (settings.whole() && delivered == 0 && header.has(TfmccHeader.AT_START)) {
            // The numbers before this one went to calls.
            firstSequence = Math.max(firstSequence, header.sequence);
        }
        // From here on, packets are numbered from the first that this end could have had.
        long sequence = header.sequence - firstSequence;
        if (sequence < 0 || earlierPackets + sequence - pipeline.window().next() > MAX_SUDDEN_GAP) {
            return false;
        }
        if (isCall()) {
            heardNs = nowNs;
            feedback.onHeader(header, 0, nowNs);
            feedback.onCall(nowNs);
            return true;
        } else if (type == TfmccHeader.DATA) {
            onData(buffer, offset, length, sequence, ecn == ECN_CE, nowNs);
            return true;
        }
        return onNotice(earlierPackets + sequence, nowNs);
    }

    private boolean isSuccessor(DirectBuffer buffer, int offset, int length, long nowNs) {
        return state == State.OPEN
                && succession.onOtherSession(heardNs, nowNs)
                && succession.isFresh(header, buffer, offset, length)
                && authenticator.admits(header, buffer, offset, length);
    }

    /** Goes over to the session of the packet just read, and returns whether this end can stay. */
    private boolean follow(long nowNs) {
        boolean whole = header.has(TfmccHeader.WHOLE);
        if (settings.whole() && (delivered > 0 || !whole)) {
            String reason = "the sender was restarted before the end of the stream";
            end(new Failure(FailureCause.INCOMPLETE, reason), nowNs);
            return false;
        } else if (whole && !settings.whole()) {
            // The application was told that this flow is live.
            end(new Failure(FailureCause.PEER_ABORTED, "the sender was restarted, to send a whole stream"), nowNs);
            return false;
        }
        // This drops a payload that lacks its last parts, to which the new sender's might be joined.
        pipeline.finish(-1);
        earlierPackets = pipeline.window().next();
        clockShiftNs = delivered == 0 ? 0 : pipeline.delays().senderTimeNs(nowNs) - header.sentNs;
        feedback = freshFeedback.get();
        succession.onFollowed();
        heardNs = nowNs;
        noticeSentNs = -1;
        unauthenticNotices = 0;
        local.add(Counter.SENDERS_REPLACED, 1);
        return join(nowNs);
    }

    private boolean isCall() {
        return header.type == TfmccHeader.DATA && header.has(TfmccHeader.CALL);
    }

    /** Joins the session of the packet just read, and returns whether this end can stay. */
    private boolean join(long nowNs) {
        state = State.OPEN;
        session = header.session;
        firstSequence = header.sequence;
        if (header.has(TfmccHeader.WHOLE)) {
            settings = settings.withWhole(true);
            feedback.onWhole();
            feedback.onCall(nowNs);
            if (!header.has(TfmccHeader.AT_START) || (header.type == TfmccHeader.DATA && !isCall())) {
                feedback.onHeader(header, 0, nowNs);
                String reason = "joined after the stream had started; start every receiver before the sender";
                abort(new Failure(FailureCause.INCOMPLETE, reason), nowNs);
            }
        } else if (settings.whole()) {
            String reason = "this end takes only whole streams, and the sender's is not one";
            end(new Failure(FailureCause.INCOMPATIBLE_PEER, reason), nowNs);
        }
        return state == State.OPEN;
    }

    private void onUnauthentic(long nowNs) {
        local.add(Counter.AUTHENTICATION_FAILURES, 1);
        heardUnauthentic = true;
        boolean isNotice = header.type != TfmccHeader.DATA && header.type != TfmccHeader.REPORT;
        if (isNotice && state == State.OPEN && noticeSentNs < 0 && ++unauthenticNotices == MAX_UNAUTHENTIC_NOTICES) {
            String reason = authenticator.flag() == 0
                    ? "the sender uses a key, and this end has none"
                    : "the sender uses another key";
            end(new Failure(FailureCause.AUTHENTICATION, reason), nowNs);
        }
    }

    private void onData(DirectBuffer buffer, int offset, int length, long sequence, boolean marked, long nowNs) {
        long number = earlierPackets + sequence;
        long lostBefore = number - pipeline.window().next();
        int flags = header.dataFlags();
        if (settings.whole() && lostBefore > 0) {
            // Nothing after a gap is delivered, so what the application has is the start of the stream.
            abort(Failure.unrepaired("a packet was lost or came out of order"), nowNs);
            return;
        }
        if (leaveReportsLeft > 0
                || !pipeline.admit(number, length, header.sentNs + clockShiftNs, flags, marked, nowNs)) {
            return;
        }
        heardNs = nowNs;

        if (lostBefore >= 0) {
            feedback.onHeader(header, lostBefore, nowNs);
        }
        boolean publishes = feedback.onData(sequence, length, marked, header.sentNs, nowNs);
        pipeline.deliver(buffer, offset + TfmccHeader.LENGTH, length - TfmccHeader.LENGTH);
        delivered++;
        if (publishes) {
            publish(nowNs);
            if (feedback.mustLeave(nowNs)) {
                String reason = "the path has not taken even one packet in 8 s for 120 s, so this end left the group";
                abort(new Failure(FailureCause.TOO_SLOW, reason), nowNs);
            }
        }
    }

    /** Takes a HEARTBEAT, CLOSING, ABORT or EXCLUSION, which says how many data packets have been sent. */
    private boolean onNotice(long sent, long nowNs) {
        int type = header.type;
        if (type == TfmccHeader.HEARTBEAT && header.sentNs <= noticeSentNs) {
            return false; // A replay must not show that the sender is alive.
        }
        noticeSentNs = Math.max(noticeSentNs, header.sentNs);
        if (state != State.OPEN) {
            return true;
        }
        if (type == TfmccHeader.HEARTBEAT) {
            heardNs = nowNs;
            feedback.onHeader(header, 0, nowNs);
            publish(nowNs);
        } else if (type == TfmccHeader.CLOSING) {
            total = sent;
            state = State.CLOSING;
            closingDueNs = nowNs + LATE_PACKET_WAIT_NS;
            if (pipeline.window().received() >= total) {
                finish(nowNs);
            }
        } else if (type == TfmccHeader.ABORT) {
            total = sent;
            end(new Failure(FailureCause.PEER_ABORTED, "the sender stopped before it had finished"), nowNs);
        } else if (header.receiverId == feedback.id) {
            String reason =
                    "the sender excluded this receiver as too slow for its minimum rate of " + header.echoNs + " bit/s";
            end(new Failure(FailureCause.TOO_SLOW, reason), nowNs);
        }
        return true;
    }

    /** Ends a session that the sender has closed, now that no more data is awaited. */
    private void finish(long nowNs) {
        if (!settings.whole()) {
            end(null, nowNs);
        } else if (isComplete()) {
            leave(REPEATED_LEAVE_REPORTS, nowNs);
        } else {
            abort(Failure.unrepaired("the last packets were lost"), nowNs);
        }
    }

    private boolean isComplete() {
        return settings.whole() && state == State.CLOSING && delivered == total;
    }

    @Override
    public ReceivePipeline pipeline() {
        return pipeline;
    }

    @Override
    public void onSocketDrops(long atMost) {
        if (state != State.CONNECTING) {
            pipeline.window().onSocketDrops(atMost);
        }
    }

    @Override
    public long deadlineNs() {
        return switch (state) {
            case OPEN -> Math.min(feedback.deadlineNs(), heardNs + MAX_SILENCE_NS);
            case CLOSING -> closingDueNs;
            case CONNECTING, CLOSED -> NEVER;
        };
    }

    @Override
    public void onTimer(long nowNs) {
        if (state == State.OPEN && nowNs - heardNs >= MAX_SILENCE_NS) {
            abort(new Failure(FailureCause.TIMED_OUT, "nothing has come from the sender for 10 s"), nowNs);
        } else if (state == State.OPEN) {
            feedback.onTimer(session, nowNs);
        } else if (state == State.CLOSING && nowNs >= closingDueNs && leaveReportsLeft > 0) {
            continueLeaving(nowNs);
        } else if (state == State.CLOSING && nowNs >= closingDueNs) {
            finish(nowNs);
        }
    }

    /** §4.2. The limiting receiver repeats its leave report, because the group's rate stays low until one arrives. */
    @Override
    public void close(long nowNs) {
        if (state == State.CONNECTING) {
            String reason = "a sender was heard, but its key setting differs from this end's";
            Failure unheard = settings.whole() ? Failure.CUT_SHORT : null;
            end(heardUnauthentic ? new Failure(FailureCause.AUTHENTICATION, reason) : unheard, nowNs);
        } else if (state == State.OPEN && settings.whole()) {
            abort(Failure.CUT_SHORT, nowNs);
        } else if (state == State.OPEN) {
            state = State.CLOSING;
            leave(feedback.isLimiting() ? REPEATED_LEAVE_REPORTS : 1, nowNs);
        }
    }

    private void leave(int reports, long nowNs) {
        leaveReportsLeft = reports;
        continueLeaving(nowNs);
    }

    private void reportLeaving(long nowNs) {
        feedback.report(session, TfmccHeader.LEAVE | (isComplete() ? TfmccHeader.COMPLETE : 0), nowNs);
    }

    private void continueLeaving(long nowNs) {
        leaveReportsLeft--;
        reportLeaving(nowNs);
        closingDueNs = nowNs + LEAVE_INTERVAL_NS;
        if (leaveReportsLeft == 0) {
            end(null, nowNs);
        }
    }

    @Override
    public void abort(Failure reason, long nowNs) {
        if (state == State.OPEN || (state == State.CLOSING && settings.whole())) {
            reportLeaving(nowNs);
        }
        if (state != State.CLOSED) {
            end(isComplete() ? null : reason, nowNs);
        }
    }

    private void end(@Nullable Failure reason, long nowNs) {
        if (state != State.CONNECTING) {
            publish(nowNs);
        }
        pipeline.finish(total);
        failure = reason != null && settings.whole() ? reason.ofWholeStream() : reason;
        state = State.CLOSED;
    }

    private void publish(long nowNs) {
        feedback.publish(nowNs);
        pipeline.delays().publish();
    }
}
