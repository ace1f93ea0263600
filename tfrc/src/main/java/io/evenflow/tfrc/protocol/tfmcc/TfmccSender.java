package io.evenflow.tfrc.protocol.tfmcc;

import io.evenflow.flow.Counter;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.Gauge;
import io.evenflow.flow.Latency;
import io.evenflow.tfrc.core.math.RateMath;
import io.evenflow.tfrc.core.receive.DataFlags;
import io.evenflow.tfrc.core.spi.ConnectionContext;
import io.evenflow.tfrc.core.spi.Failure;
import io.evenflow.tfrc.core.spi.HandshakelessConnection;
import io.evenflow.tfrc.core.spi.MulticastSender;
import io.evenflow.tfrc.core.spi.SendProfile;
import io.evenflow.tfrc.core.spi.SendProfile.Trait;
import java.util.Objects;
import java.util.random.RandomGenerator;
import org.agrona.DirectBuffer;
import org.agrona.MutableDirectBuffer;

/**
 * The sending end of a multicast session (§3). Its memory is fixed, however many receivers report. For a whole stream
 * it calls for receivers before it opens, and waits for their word as it closes.
 */
final class TfmccSender extends HandshakelessConnection implements MulticastSender {

    private static final int CLOSING_NOTICES = 5;
    private static final long CLOSING_INTERVAL_NS = 40 * RateMath.MILLISECOND_NS;

    /** How long the receivers of a whole stream have to confirm its end, besides two round trips. */
    private static final long CONFIRMATION_WAIT_NS = 3 * RateMath.SECOND_NS;

    // How long a receiver may stay below the minimum rate: the longer of these.
    private static final long MIN_GRACE_NS = 2 * RateMath.SECOND_NS;
    private static final int GRACE_RTTS = 2 * TfmccTimes.ROUND_RTTS;

    private final boolean whole;
    private final TfmccAuthenticator authenticator;
    private final HeartbeatStamp stamp;
    private final long session;
    private final FeedbackRounds rounds;
    private final EchoQueue echoes = new EchoQueue();
    private final ReceiverTable receivers = new ReceiverTable();
    private final TfmccHeader report = new TfmccHeader();

    private TfmccController controller;
    private long dataWord;
    private long nextSequence;
    private long noticeDueNs;
    private int closingNotices;
    private long lastReporter;
    private long limitingRttNs;

    // Of a whole stream.
    private final Audience audience = new Audience(receivers);
    private boolean atStart;
    private boolean streamEnded;
    private long callDueNs;
    private long confirmedByNs;

    /**
     * Opens a session. The context's control packets go to the group.
     *
     * @throws IllegalArgumentException if the datagram length cannot hold the header
     */
    TfmccSender(
            FlowSettings settings,
            ConnectionContext context,
            RandomGenerator random,
            HeartbeatStamp stamp,
            long initialRttNs,
            long nowNs) {
        super(settings, context, settings.whole() ? State.CONNECTING : State.OPEN);
        if (settings.datagramLength() < TfmccHeader.LENGTH) {
            throw new IllegalArgumentException("a multicast datagram needs " + TfmccHeader.LENGTH
                    + " bytes for its header, so its length cannot be " + settings.datagramLength());
        }
        authenticator = new TfmccAuthenticator(settings, context.control());
        this.stamp = stamp;
        session = random.nextLong();
        rounds = new FeedbackRounds(initialRttNs, nowNs);
        controller = new TfmccController(settings, rounds, nowNs);
        whole = settings.whole();
        atStart = whole;
        noticeDueNs = nowNs;
        callDueNs = nowNs;
        refresh();
    }

    /** Returns the flags that all of this end's packets have. */
    private int flags() {
        return authenticator.flag() | (whole ? TfmccHeader.WHOLE : 0);
    }

    @Override
    public long limitingReceiver() {
        return controller.limiting();
    }

    @Override
    public long lastReporter() {
        return lastReporter;
    }

    @Override
    public long rounds() {
        return rounds.number();
    }

    @Override
    public SendProfile profile() {
        // Every data header depends on the controller, so this end runs it on the pacing thread.
        return SendProfile.of(TfmccHeader.LENGTH)
                .with(Trait.FRAGMENTS, settings.datagramLength() > TfmccHeader.LENGTH)
                .controlledBy(controller);
    }

    @Override
    public void stamp(MutableDirectBuffer buffer, int offset, int length, int index, int count, int flags, long nowNs) {

        long word = TfmccHeader.withFlags(dataWord, DataFlags.toHeader(flags));
        for (int i = 0; i < count; i++) {
            write(buffer, offset + i * length, word, index + i, nowNs);
        }
    }

    private void write(MutableDirectBuffer buffer, int offset, long word, int index, long nowNs) {
        long id = echoes.id(index);
        int flags = id != 0 && id == controller.limiting() ? TfmccHeader.IS_CLR : 0;
        flags |= atStart && index == 0 ? TfmccHeader.AT_START : 0;
        buffer.putLong(offset, TfmccHeader.withFlags(word, flags), TfmccHeader.ORDER);
        buffer.putLong(offset + TfmccHeader.SESSION_OFFSET, session, TfmccHeader.ORDER);
        buffer.putLong(offset + TfmccHeader.SEQUENCE_OFFSET, nextSequence + index, TfmccHeader.ORDER);
        buffer.putLong(offset + TfmccHeader.SEND_TIME_OFFSET, nowNs, TfmccHeader.ORDER);
        buffer.putLong(offset + TfmccHeader.ECHO_ID_OFFSET, id, TfmccHeader.ORDER);
        buffer.putLong(offset + TfmccHeader.ECHO_TIME_OFFSET, echoes.timeNs(index, nowNs), TfmccHeader.ORDER);
    }

    @Override
    public void onSent(int packets, long bytes, long nowNs) {
        nextSequence += packets;
        atStart = false;
        controller.onDataSent(nowNs);
        if (whole) {
            audience.onDataSent(rounds.maxRttNs(), nowNs);
        }
        afterPackets(packets, nowNs);
    }

    @Override
    public void onEndOfStream() {
        streamEnded = true;
    }

    private void afterPackets(int packets, long nowNs) {
        echoes.onSent(packets);
        rounds.onPacket(nowNs);
        advanceRound();
    }

    private void advanceRound() {
        if (rounds.advance()) {
            echoes.onRound();
            refresh();
        }
    }

    @Override
    public void onDatagram(DirectBuffer buffer, int offset, int length, int ecn, long nowNs) {
        lastReporter = 0;
        if (!report.read(buffer, offset, length) || report.session != session) {
            local.add(Counter.DATAGRAMS_IGNORED, 1);
        } else if (report.type == TfmccHeader.REPORT && (whole ? state != State.CLOSED : state == State.OPEN)) {
            // The other types are this end's own packets, which a group may loop back.
            onReport(buffer, offset, length, nowNs);
        }
    }

    private void onReport(DirectBuffer buffer, int offset, int length, long nowNs) {
        if (!authenticator.admits(report, buffer, offset, length)) {
            local.add(Counter.AUTHENTICATION_FAILURES, 1);
            local.add(Counter.FEEDBACK_REJECTED, 1);
            return;
        }
        long rttNs = report.isInRange() ? TfmccTimes.roundTripNs(report.echoNs, nowNs) : 0;
        if (rttNs == 0 || !receivers.admit(report)) {
            local.add(Counter.FEEDBACK_REJECTED, 1);
            return;
        }
        lastReporter = report.receiverId;
        local.add(Counter.FEEDBACK_PACKETS, 1);
        if (state == State.CONNECTING) {
            audience.onEarlyReport(nowNs);
        } else if (whole) {
            audience.onReport(report, settings.ecn());
        }
        // The answer to a call has measured nothing.
        if (state == State.OPEN && !report.has(TfmccHeader.CALL)) {
            control(rttNs, nowNs);
        }
    }

    private void control(long rttNs, long nowNs) {
        if (report.has(TfmccHeader.LEAVE)) {
            onReceiverGone(nowNs);
        } else if (isExcluded(rttNs, nowNs)) {
            sendNotice(TfmccHeader.EXCLUSION, report.receiverId, settings.minBitsPerSecond(), nowNs);
            if (whole) {
                audience.onExclusion();
            }
            onReceiverGone(nowNs);
        } else {
            applyReport(rttNs, nowNs);
        }
        refresh();
    }

    private void onReceiverGone(long nowNs) {
        controller.onReceiverGone(report.receiverId);
        if (whole && receivers.haveAllLeft()) {
            abandon(nowNs);
        }
    }

    /** Ends a whole stream that has no receiver left. */
    private void abandon(long nowNs) {
        abort(Objects.requireNonNullElse(audience.outcome(), Failure.CUT_SHORT), nowNs);
    }

    /** Before its first loss, a receiver's rate says how fast this end sends and nothing about its path. */
    private boolean isExcluded(long rttNs, long nowNs) {
        boolean tooSlow = report.has(TfmccHeader.HAVE_LOSS) && 8 * adjustedRate(rttNs) < settings.minBitsPerSecond();
        return receivers.excludes(tooSlow, Math.max(MIN_GRACE_NS, GRACE_RTTS * rounds.maxRttNs()), nowNs);
    }

    /** §3.3: returns X_r', which undoes the use of R_max by a receiver that has yet to learn its round trip. */
    private double adjustedRate(long rttNs) {
        double rate = TfmccHeader.decodeRate(report.rateCode());
        return report.has(TfmccHeader.HAVE_LOSS) && !report.has(TfmccHeader.HAVE_RTT)
                ? rate * TfmccHeader.decodeRtt(report.rttCode()) / Math.max(rttNs, TfmccTimes.MIN_RTT_NS)
                : rate;
    }

    private void applyReport(long rttNs, long nowNs) {
        rounds.onRtt(rttNs);
        if (!report.has(TfmccHeader.IS_CLR)) {
            rounds.onFeedback(report);
        }
        boolean wasLimiting = report.receiverId == controller.limiting();
        controller.onReport(report.receiverId, adjustedRate(rttNs), report.has(TfmccHeader.HAVE_LOSS), nowNs);
        echoes.onReport(report, rounds.numberOf(report.round()), controller.limiting(), nowNs);
        if (report.receiverId == controller.limiting()) {
            limitingRttNs = wasLimiting ? limitingRttNs + (rttNs - limitingRttNs) / 10 : rttNs;
            local.set(Gauge.RTT_NS, (double) limitingRttNs);
            local.set(Gauge.LOSS_EVENT_RATE, report.lossEventRate);
            local.record(Latency.RTT, rttNs, 1);
        }
        advanceRound();
    }

    /** Brings the header and the gauge up to date with the rate and the round. */
    private void refresh() {
        if (controller.limiting() == 0) {
            echoes.onLimitingLost();
        }
        dataWord = rounds.word(TfmccHeader.DATA, flags());
        local.set(Gauge.ALLOWED_BITS_PER_SECOND, 8 * controller.rate());
    }

    @Override
    public long deadlineNs() {
        return switch (state) {
            case CONNECTING -> Math.min(Math.min(noticeDueNs, callDueNs), audience.startNs());
            case OPEN -> Math.min(noticeDueNs, controller.deadlineNs());
            case CLOSING -> noticeDueNs;
            case CLOSED -> NEVER;
        };
    }

    @Override
    public void onTimer(long nowNs) {
        if (state == State.CONNECTING) {
            awaitReceivers(nowNs);
        } else if (state == State.OPEN && audience.isSilent()) {
            abandon(nowNs);
        } else if (state == State.OPEN) {
            sendHeartbeatIfDue(nowNs);
            while (controller.deadlineNs() <= nowNs) {
                controller.onTimer(nowNs);
            }
            refresh();
        } else if (nowNs >= deadlineNs()) {
            sendClosing(nowNs);
        }
    }

    private void sendHeartbeatIfDue(long nowNs) {
        if (nowNs >= noticeDueNs) {
            noticeDueNs = nowNs + TfmccTimes.HEARTBEAT_NS;
            write(authenticator.packet, 0, rounds.word(TfmccHeader.HEARTBEAT, flags()), 0, nowNs);
            stamp.write(authenticator.packet, nowNs);
            authenticator.send(authenticator.flag() == 0 ? TfmccHeader.LENGTH : HeartbeatStamp.END);
            afterPackets(1, nowNs);
        }
    }

    private void awaitReceivers(long nowNs) {
        if (nowNs >= audience.startNs()) {
            // The rate and the round start now, as in any other session.
            state = State.OPEN;
            controller = new TfmccController(settings, rounds, nowNs);
            rounds.beginNext();
            refresh();
        } else if (nowNs >= callDueNs) {
            // §3.3: only data is answered. As the middle of a payload that has no start, a call is never delivered.
            callDueNs = nowNs + TfmccTimes.CALL_INTERVAL_NS;
            int flags = TfmccHeader.CALL | DataFlags.toHeader(DataFlags.PARTS);
            write(authenticator.packet, 0, TfmccHeader.withFlags(dataWord, flags), 0, nowNs);
            authenticator.sendWithoutTag(TfmccHeader.LENGTH);
            nextSequence++;
        }
        sendHeartbeatIfDue(nowNs);
    }

    @Override
    public void close(long nowNs) {
        if (whole && !streamEnded) {
            abort(Failure.CUT_SHORT, nowNs);
        } else if (state == State.OPEN) {
            state = State.CLOSING;
            confirmedByNs = nowNs + CONFIRMATION_WAIT_NS + 2 * rounds.maxRttNs();
            sendClosing(nowNs);
        }
    }

    private void sendClosing(long nowNs) {
        sendNotice(TfmccHeader.CLOSING, 0, 0, nowNs);
        noticeDueNs = nowNs + CLOSING_INTERVAL_NS;
        boolean awaitsWord = whole && receivers.unconfirmed() > 0 && nowNs < confirmedByNs;
        if (++closingNotices >= CLOSING_NOTICES && !awaitsWord) {
            state = State.CLOSED;
            failure = whole ? audience.outcome() : null;
        }
    }

    @Override
    public void abort(Failure reason, long nowNs) {
        if (state != State.CLOSED) {
            sendNotice(TfmccHeader.ABORT, 0, 0, nowNs);
            super.abort(reason, nowNs);
        }
    }

    private void sendNotice(int type, long receiver, long value, long nowNs) {
        write(authenticator.packet, 0, 0, 0, nowNs);
        long word = rounds.word(type, flags() | (atStart ? TfmccHeader.AT_START : 0));
        authenticator.packet.putLong(0, word, TfmccHeader.ORDER);
        authenticator.packet.putLong(TfmccHeader.ECHO_ID_OFFSET, receiver, TfmccHeader.ORDER);
        authenticator.packet.putLong(TfmccHeader.ECHO_TIME_OFFSET, value, TfmccHeader.ORDER);
        authenticator.send(TfmccHeader.LENGTH);
    }
}
