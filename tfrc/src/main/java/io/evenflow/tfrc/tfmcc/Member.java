package io.evenflow.tfrc.tfmcc;

import io.evenflow.flow.Counter;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.Gauge;
import io.evenflow.tfrc.wire.Connection;
import io.evenflow.tfrc.wire.Measurements;
import java.util.random.RandomGenerator;
import org.agrona.DirectBuffer;

/** A receiver's part in the control of the rate (§4): what it learns from the sender's headers, and its reports. */
final class Member {
    private static final long PUBLISH_NS = 10 * Times.MILLISECOND_NS;

    /** §4.4. */
    private static final long MAX_BELOW_LOWEST_NS = 120 * Times.SECOND_NS;

    final long id;

    private final Measurements local;
    private final Signer signer;
    private final ReceiverRtt rtt = new ReceiverRtt();
    private final DesiredRate desired;
    private final FeedbackTimer timer;
    private final Report report = new Report();

    private boolean limiting;
    private boolean hasNews;
    private boolean awaitsEcho;
    private long reportedNs = -1;
    private long publishedNs;
    private long firstDataNs = Connection.NEVER;
    private long belowLowestSinceNs = Connection.NEVER;

    // The sender's newest packet. The fields are the round, R_max and X_supp.
    private long fields = -1;
    private long sentNs = -1;
    private long arrivalNs;

    Member(FlowSettings settings, Measurements local, Signer signer, RandomGenerator random, int openGaps) {
        this.local = local;
        this.signer = signer;
        id = random.nextLong(1, Long.MAX_VALUE);
        desired = new DesiredRate(settings.tfrc(), rtt, openGaps);
        timer = new FeedbackTimer(random, rtt);
    }

    boolean isLimiting() {
        return limiting;
    }

    /** Takes the header of data or a heartbeat. Only the newest counts, so a changed round is always a later one. */
    void onHeader(DirectBuffer buffer, int offset, long lostBefore, long nowNs) {
        long packetSentNs = buffer.getLong(offset + Header.SEND_TIME_OFFSET, Header.ORDER);
        if (packetSentNs < sentNs) {
            return;
        }
        sentNs = packetSentNs;
        arrivalNs = nowNs;
        long word = buffer.getLong(offset, Header.ORDER);
        long echoId = buffer.getLong(offset + Header.ECHO_ID_OFFSET, Header.ORDER);
        boolean namesLimiting = Header.has(word, Header.IS_CLR);
        if (echoId == id || echoId == 0 || namesLimiting) {
            limiting = echoId == id && namesLimiting;
        }
        if (echoId == id && awaitsEcho) {
            onEcho(buffer.getLong(offset + Header.ECHO_TIME_OFFSET, Header.ORDER), nowNs);
        }
        rtt.onPacket(sentNs, nowNs);
        timer.onPacket(lostBefore, nowNs);
        if ((word & 0xFFFF_FFFFL) != fields) {
            fields = word & 0xFFFF_FFFFL;
            onNewFields(nowNs);
        }
    }

    /** One sample for each report: the limiting receiver's timestamp comes back in almost every packet. */
    private void onEcho(long echoNs, long nowNs) {
        long sampleNs = Times.roundTripNs(echoNs, nowNs);
        if (sampleNs > 0) {
            awaitsEcho = false;
            rtt.onSample(sampleNs, sentNs, limiting, nowNs);
            desired.onRttMeasured();
        }
    }

    private void onNewFields(long nowNs) {
        rtt.setMaxRtt(Header.decodeRtt(Header.rttCode(fields)));
        if (Header.round(fields) != timer.round()) {
            // A newcomer's first few packets are no measure of the rate.
            long measuredNs = Math.max(nowNs - firstDataNs, 0);
            timer.begin(Header.round(fields), rateCode(), Math.max(DesiredRate.MIN_WINDOW_NS - measuredNs, 0));
        }
        if (timer.isArmed()) {
            timer.suppress(Header.rateCode(fields), rateCode());
        }
    }

    /** Takes data that is no duplicate, after its header. Returns whether it is time to {@link #publish}. */
    boolean onData(long sequence, int bytes, boolean marked, long packetSentNs, long nowNs) {
        desired.onData(sequence, bytes, marked, packetSentNs, nowNs);
        firstDataNs = Math.min(firstDataNs, nowNs);
        hasNews = true;
        return nowNs - publishedNs >= PUBLISH_NS;
    }

    /** Takes a report that was sent to the group, and returns whether its fields are in range. */
    boolean overhear(DirectBuffer buffer, int offset) {
        if (!report.read(buffer, offset)) {
            return false;
        }
        boolean competes = report.id != id && !report.has(Header.IS_CLR | Header.LEAVE);
        if (competes && timer.isArmed() && Header.round(report.word) == timer.round()) {
            timer.suppress(Header.rateCode(report.word), rateCode());
        }
        return true;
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

    /** §3.3: a receiver that gets no data sends no feedback. */
    long deadlineNs() {
        if (!hasNews) {
            return Connection.NEVER;
        }
        return limiting ? reportedNs + rtt.rttNs() : timer.deadlineNs();
    }

    void onTimer(long session, long nowNs) {
        if (nowNs >= deadlineNs() && (limiting || timer.expire(rateCode()))) {
            report(session, 0, nowNs);
        }
    }

    void report(long session, int extraFlags, long nowNs) {
        int flags = extraFlags
                | signer.flag()
                | (limiting ? Header.IS_CLR : 0)
                | (rtt.isMeasured() ? Header.HAVE_RTT : 0)
                | (desired.hasLoss() ? Header.HAVE_LOSS : 0);
        // The sender takes an equal timestamp for a replay.
        reportedNs = Math.max(nowNs, reportedNs + 1);
        report.word = Header.word(Header.REPORT, flags, timer.round(), Header.rttCode(fields), rateCode());
        report.id = id;
        report.sentNs = reportedNs;
        report.echoNs = sentNs + (nowNs - arrivalNs);
        report.lossEventRate = (float) desired.lossEventRate();
        report.write(signer.packet, session);
        publish(nowNs);
        signer.send(Report.LENGTH);
        hasNews = false;
        awaitsEcho = true;
        local.add(Counter.FEEDBACK_PACKETS, 1);
    }

    private int rateCode() {
        return Header.encodeRate(desired.rate());
    }
}
