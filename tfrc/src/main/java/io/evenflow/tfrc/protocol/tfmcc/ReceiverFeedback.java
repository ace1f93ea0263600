package io.evenflow.tfrc.protocol.tfmcc;

import io.evenflow.flow.Counter;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.Gauge;
import io.evenflow.tfrc.core.math.RateMath;
import io.evenflow.tfrc.core.spi.Connection;
import io.evenflow.tfrc.core.stats.Measurements;
import java.util.random.RandomGenerator;
import org.agrona.MutableDirectBuffer;

/** A receiver's part in the control of the rate (§4): what it learns from the sender's headers, and its reports. */
final class ReceiverFeedback {
    private static final long PUBLISH_NS = 10 * RateMath.MILLISECOND_NS;

    /** §4.4. */
    private static final long MAX_BELOW_LOWEST_NS = 120 * RateMath.SECOND_NS;

    /** The random, positive ID by which the sender knows this receiver. */
    final long id;

    private final Measurements local;
    private final TfmccAuthenticator authenticator;
    private final ReceiverRtt rtt = new ReceiverRtt();
    private final DesiredRate desired;
    private final FeedbackTimer timer;

    private final RandomGenerator random;

    private int wholeFlag;
    private long answerDueNs = Connection.NEVER;
    private boolean limiting;
    private boolean hasUnreportedData;
    private boolean awaitsEcho;
    private long reportedNs = -1;
    private long publishedNs;
    private long firstDataNs = Connection.NEVER;
    private long belowLowestSinceNs = Connection.NEVER;

    // The sender's newest packet. The fields are the round, R_max and X_supp.
    private long fields = -1;
    private int rttCode;
    private long sentNs = -1;
    private long arrivalNs;

    ReceiverFeedback(
            FlowSettings settings,
            Measurements local,
            TfmccAuthenticator authenticator,
            RandomGenerator random,
            int openGaps) {
        this.local = local;
        this.authenticator = authenticator;
        this.random = random;
        id = random.nextLong(1, Long.MAX_VALUE);
        desired = new DesiredRate(settings.tfrc(), rtt, openGaps);
        timer = new FeedbackTimer(random, rtt);
    }

    boolean isLimiting() {
        return limiting;
    }

    /** Takes the header of data or a heartbeat. Only the newest counts, so a changed round is always a later one. */
    void onHeader(TfmccHeader header, long lostBefore, long nowNs) {
        if (header.sentNs < sentNs) {
            return;
        }
        sentNs = header.sentNs;
        arrivalNs = nowNs;
        boolean namesLimiting = header.has(TfmccHeader.IS_CLR);
        if (header.receiverId == id || header.receiverId == 0 || namesLimiting) {
            limiting = header.receiverId == id && namesLimiting;
        }
        if (header.receiverId == id && awaitsEcho) {
            onEcho(header.echoNs, nowNs);
        }
        rtt.onPacket(sentNs, nowNs);
        timer.onPacket(lostBefore, nowNs);
        if ((header.word & 0xFFFF_FFFFL) != fields) {
            fields = header.word & 0xFFFF_FFFFL;
            onNewFields(header, nowNs);
        }
    }

    /** One sample for each report: the limiting receiver's timestamp comes back in almost every packet. */
    private void onEcho(long echoNs, long nowNs) {
        long sampleNs = TfmccTimes.roundTripNs(echoNs, nowNs);
        if (sampleNs > 0) {
            awaitsEcho = false;
            rtt.onSample(sampleNs, sentNs, limiting, nowNs);
            desired.onRttMeasured();
        }
    }

    private void onNewFields(TfmccHeader header, long nowNs) {
        rttCode = header.rttCode();
        rtt.maxRttNs = TfmccHeader.decodeRtt(rttCode);
        if (header.round() != timer.round()) {
            // A receiver that has just joined waits until it has measured the rate.
            long measuredNs = Math.max(nowNs - firstDataNs, 0);
            timer.begin(header.round(), rateCode(), Math.max(DesiredRate.MIN_WINDOW_NS - measuredNs, 0));
        }
        if (timer.isArmed()) {
            timer.suppress(header.rateCode(), rateCode());
        }
    }

    /** Takes data that is no duplicate, after its header. Returns whether it is time to {@link #publish}. */
    boolean onData(long sequence, int bytes, boolean marked, long packetSentNs, long nowNs) {
        desired.onData(sequence, bytes, marked, packetSentNs, nowNs);
        firstDataNs = Math.min(firstDataNs, nowNs);
        hasUnreportedData = true;
        return nowNs - publishedNs >= PUBLISH_NS;
    }

    /** Has every report say that this end will confirm the end of the stream. */
    void onWhole() {
        wholeFlag = TfmccHeader.WHOLE;
    }

    /** Makes this end known to the sender. All receivers do, so each waits for a random time. */
    void onCall(long nowNs) {
        answerDueNs = Math.min(answerDueNs, nowNs + random.nextLong(TfmccTimes.CALL_INTERVAL_NS));
    }

    /** Takes a report that was sent to the group. */
    void onOtherReport(TfmccHeader report) {
        boolean competes =
                report.receiverId != id && !report.has(TfmccHeader.IS_CLR | TfmccHeader.LEAVE | TfmccHeader.CALL);
        if (competes && timer.isArmed() && report.round() == timer.round()) {
            timer.suppress(report.rateCode(), rateCode());
        }
    }

    /** Sets the gauges. */
    void publish(long nowNs) {
        publishedNs = nowNs;
        local.set(Gauge.ALLOWED_BITS_PER_SECOND, 8 * desired.rate());
        local.set(Gauge.LOSS_EVENT_RATE, desired.lossEventRate());
        local.set(Gauge.RTT_NS, (double) rtt.estimateNs());
        belowLowestSinceNs = desired.isBelowLowest() ? Math.min(belowLowestSinceNs, nowNs) : Connection.NEVER;
    }

    /** §4.4: returns whether the path has been unable to take even the lowest rate for too long. */
    boolean mustLeave(long nowNs) {
        return nowNs - belowLowestSinceNs > MAX_BELOW_LOWEST_NS;
    }

    long deadlineNs() {
        return Math.min(answerDueNs, reportDueNs());
    }

    /** §3.3: a receiver that gets no data sends no feedback. */
    private long reportDueNs() {
        if (!hasUnreportedData) {
            return Connection.NEVER;
        }
        return limiting ? reportedNs + rtt.rttNs() : timer.deadlineNs();
    }

    void onTimer(long session, long nowNs) {
        if (nowNs >= reportDueNs() && (limiting || timer.expire(rateCode()))) {
            report(session, 0, nowNs);
        }
        if (nowNs >= answerDueNs) {
            answerDueNs = Connection.NEVER;
            report(session, TfmccHeader.CALL, nowNs);
        }
    }

    void report(long session, int extraFlags, long nowNs) {
        int flags = extraFlags
                | authenticator.flag()
                | wholeFlag
                | (limiting ? TfmccHeader.IS_CLR : 0)
                | (rtt.isMeasured() ? TfmccHeader.HAVE_RTT : 0)
                | (desired.hasLoss() ? TfmccHeader.HAVE_LOSS : 0);
        // The sender takes an equal timestamp for a replay.
        reportedNs = Math.max(nowNs, reportedNs + 1);
        MutableDirectBuffer packet = authenticator.packet;
        packet.putLong(
                0, TfmccHeader.word(TfmccHeader.REPORT, flags, timer.round(), rttCode, rateCode()), TfmccHeader.ORDER);
        packet.putLong(TfmccHeader.SESSION_OFFSET, session, TfmccHeader.ORDER);
        packet.putLong(TfmccHeader.REPORT_ID_OFFSET, id, TfmccHeader.ORDER);
        packet.putLong(TfmccHeader.SEND_TIME_OFFSET, reportedNs, TfmccHeader.ORDER);
        packet.putLong(TfmccHeader.REPORT_ECHO_OFFSET, sentNs + (nowNs - arrivalNs), TfmccHeader.ORDER);
        packet.putFloat(TfmccHeader.REPORT_LOSS_OFFSET, (float) desired.lossEventRate(), TfmccHeader.ORDER);
        publish(nowNs);
        authenticator.send(TfmccHeader.REPORT_LENGTH);
        hasUnreportedData = false;
        awaitsEcho = true;
        local.add(Counter.FEEDBACK_PACKETS, 1);
    }

    private int rateCode() {
        return TfmccHeader.encodeRate(desired.rate());
    }
}
