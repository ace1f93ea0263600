package io.evenflow.tfrc.cc.tfrc;

import io.evenflow.flow.CongestionControl;
import io.evenflow.flow.TfrcSettings;
import io.evenflow.tfrc.core.math.RateMath;
import io.evenflow.tfrc.core.spi.Feedback;

/** The receiver's side of TFRC (RFC 5348 §6): what to report, and when. */
public final class TfrcReceiver {
    /** §6.3.1: the target after a null first interval, and the least after any. */
    private static final double MIN_PACKETS_PER_RTT = 0.5;

    /** RFC 4342 §8.1: the window counter moves this far in a round trip. */
    public static final int COUNTS_PER_RTT = 4;

    private final boolean rfc3448;
    private final boolean usesWindowCounter;
    /** RFC 4342 §8.6.1 lets at most three sequence numbers be undecided, which leaves no room for a reorder window. */
    private final boolean waitsForLatePackets;

    private final TcpModel model;

    private final long minFeedbackIntervalNs;
    private final long minWindowNs;
    private final LossHistory history;
    private final ReceiveRateMeter meter = new ReceiveRateMeter();
    private final ReceiveRateTrend trend = new ReceiveRateTrend();

    /** The sender's R, from the highest packet that had one; 0 until then. */
    private long rttNs;

    /** CCID 3's latest window counter, unwrapped. */
    private long latestCounter;

    private boolean hasUnreportedData;
    private boolean urgent;
    private boolean hasReported;
    private long reportedNs;
    private long reportedRttNs;
    private long reportedEvents;

    /** The earliest time at which a loss event that a late packet undoes is again reported at once. */
    private long nextRetractionNs = Long.MIN_VALUE;

    private double maxReceiveRate;
    private double firstInterval;
    private double nullInterval;
    private double lossEventRate;

    /**
     * Waits for the first packet.
     *
     * @param control the flow's controller; under {@code NONE} the reports are the same, and serve as measurements
     * @param firstSequence the sequence number with which the sender starts
     */
    public TfrcReceiver(CongestionControl control, TfrcSettings settings, long firstSequence) {
        this(control, settings, firstSequence, LossRules.TFRC);
    }

    /** Waits for the first packet, and detects losses by the given rules. */
    public TfrcReceiver(CongestionControl control, TfrcSettings settings, long firstSequence, LossRules rules) {
        usesWindowCounter = rules == LossRules.CCID_COUNTED;
        waitsForLatePackets = rules == LossRules.TFRC;
        minFeedbackIntervalNs = settings.minFeedbackInterval().toNanos();
        minWindowNs = settings.minReceiveRateWindow().toNanos();
        rfc3448 = control == CongestionControl.TFRC_3448;
        model = new TcpModel(control, settings);
        history = new LossHistory(control, settings, firstSequence, LossHistory.OPEN_GAPS, rules);
    }

    /**
     * Takes a data packet (§6.1). A duplicate is ignored.
     *
     * @param marked whether it carries ECN's Congestion Experienced
     * @param senderRttNs the estimate that it carries, or 0
     */
    public void onData(long sequence, int bytes, boolean marked, long senderRttNs, long nowNs) {
        onData(sequence, bytes, marked, false, 0, senderRttNs, nowNs);
    }

    /**
     * Takes a data packet of CCID 3.
     *
     * @param nonce whether it is unmarked and has an ECN nonce of 1
     * @param windowCounter the latest so far, unwrapped
     */
    public void onData(
            long sequence, int bytes, boolean marked, boolean nonce, long windowCounter, long senderRttNs, long nowNs) {
        latestCounter = windowCounter;
        long packetSums = nonce ? PacketSums.NONCE : 0;
        if (history.isAhead(sequence) && senderRttNs > 0) {
            rttNs = Math.min(senderRttNs, RateMath.MAX_RTT_NS);
        }
        long eventsBefore = history.lossEvents();
        if (!marked && history.tryAdvance(sequence, 1, packetSums, usesWindowCounter ? latestCounter : nowNs)) {
            count(bytes, nowNs);
        } else if (record(sequence, marked, packetSums, nowNs)) {
            count(bytes, nowNs);
            onHistoryChanged(eventsBefore, nowNs);
        }
    }

    /**
     * Takes so many unmarked packets of one length, like the last but for their sequence numbers, if they come next and
     * can change no loss event. Returns whether it did.
     */
    public boolean tryRun(long firstSequence, int packets, int bytes, long nowNs) {
        if (!hasUnreportedData || !history.tryAdvance(firstSequence, packets, 0, nowNs)) {
            return false;
        }
        meter.onPackets(packets, bytes);
        return true;
    }

    /** Takes a sequence number that held no data (RFC 4342 §6.1). It is not a loss, and triggers no report. */
    public void onNonData(long sequence, long nowNs) {
        long eventsBefore = history.lossEvents();
        if (record(sequence, false, PacketSums.NON_DATA, nowNs)) {
            onHistoryChanged(eventsBefore, nowNs);
        }
    }

    /** Lists the latest loss intervals, under CCID 3's rules. */
    public void describe(LossReport out) {
        history.describe(out);
    }

    /**
     * Returns when {@link #takeFeedback} is due: perhaps already, or {@code Long.MAX_VALUE} with nothing to report.
     *
     * @param longestGapNs the sender wants a report at least this often, however long the round trip
     */
    public long feedbackDeadlineNs(long longestGapNs) {
        if (!hasUnreportedData) {
            return Long.MAX_VALUE;
        }
        // §6.3: until the round trip is known, every packet is answered.
        if (urgent || reportedRttNs == 0) {
            return reportedNs;
        }
        return reportedNs + Math.max(Math.min(timerRttNs(), longestGapNs), minFeedbackIntervalNs);
    }

    /** Fills in the receive rate, its span, p and the count of loss events, and restarts the timer (§6.2). */
    public void takeFeedback(Feedback out, long nowNs) {
        lossEventRate = history.lossEventRate();
        out.lossEventRate = lossEventRate;
        out.lossEvents = history.lossEvents();
        // §6.3 starts with X_recv = 0. One batch can hold both the first packet and a loss, and then 0 would mislead.
        boolean measured = hasReported || lossEventRate > 0;
        out.receiveRate = measured ? receiveRate(nowNs) : 0;
        out.spanNs = measured ? meter.spanNs(nowNs, windowNs(), timerRttNs()) : 0;
        if (rttNs > 0) {
            maxReceiveRate = Math.max(maxReceiveRate, out.receiveRate);
            trend.add(out.receiveRate, rttNs);
        }
        meter.checkpoint(nowNs, hasReported ? windowNs() : 0);
        hasReported = true;
        reportedNs = nowNs;
        reportedRttNs = rttNs;
        reportedEvents = out.lossEvents;
        hasUnreportedData = false;
        urgent = false;
    }

    private boolean record(long sequence, boolean marked, long packetSums, long nowNs) {
        if (history.opensHole(sequence)) {
            history.setPacketRate(trend.recent() / meter.meanSegmentBytes());
        }
        history.setMaxReorderWindow(waitsForLatePackets ? Math.max(rttNs, minFeedbackIntervalNs) : 0);
        return history.add(
                sequence,
                marked,
                packetSums,
                usesWindowCounter ? COUNTS_PER_RTT : rttNs,
                usesWindowCounter ? latestCounter : nowNs);
    }

    private void onHistoryChanged(long eventsBefore, long nowNs) {
        if (eventsBefore == 0 && history.lossEvents() > 0) {
            seedFirstInterval(nowNs);
        }
        if (history.lossEvents() > 0) {
            // The first packet may turn up late, and then the first interval is null no longer.
            history.setFirstInterval(history.beganWithLoss() ? nullInterval : firstInterval);
        }
        if (history.lossEvents() != eventsBefore) {
            double previous = lossEventRate;
            lossEventRate = history.lossEventRate();
            // Reordering can make and undo an event with every packet, so only news to the sender is urgent.
            urgent |= lossEventRate > previous && history.lossEvents() > reportedEvents;
            if (history.lossEvents() < reportedEvents && nowNs >= nextRetractionNs) {
                nextRetractionNs = nowNs + Math.max(rttNs, minFeedbackIntervalNs);
                urgent = true;
            }
        }
    }

    private void count(int bytes, long nowNs) {
        if (!hasUnreportedData) {
            onFirstUnreportedData(nowNs);
        }
        meter.onPackets(1, bytes);
    }

    private void onFirstUnreportedData(long nowNs) {
        hasUnreportedData = true;
        if (!hasReported) {
            meter.restart(nowNs);
        } else if (rttNs > 0 && nowNs - reportedNs >= windowNs()) {
            // §6.2: the timer kept running while idle, so the rate covers one window and not the whole pause.
            meter.restart(nowNs - windowNs());
        }
    }

    /** §6.3.1. The rate at this moment counts too, since the loss may come before any report has measured one. */
    private void seedFirstInterval(long nowNs) {
        // RFC 3448 takes the latest rate and not the highest, and knows no null interval.
        double segmentBytes = meter.meanSegmentBytes();
        double earlierRate = rfc3448 ? history.packetRateBeforePause() * segmentBytes : maxReceiveRate;
        double targetRate = Math.max(earlierRate, receiveRate(nowNs));
        history.setBeganInSlowStart(trend.isRising());
        double packetsPerRtt = targetRate / segmentBytes * rttNs / RateMath.SECOND_NS;
        firstInterval = model.intervalFor(Math.max(packetsPerRtt, MIN_PACKETS_PER_RTT), segmentBytes, rttNs);
        nullInterval = rfc3448 ? firstInterval : model.intervalFor(MIN_PACKETS_PER_RTT, segmentBytes, rttNs);
    }

    private double receiveRate(long nowNs) {
        return meter.rate(nowNs, windowNs(), timerRttNs());
    }

    private long windowNs() {
        return Math.max(timerRttNs(), minWindowNs);
    }

    /** Returns R_(m-1), or the present R if that is less: the sender's nofeedback timer has shrunk with it. */
    private long timerRttNs() {
        return reportedRttNs == 0 ? rttNs : Math.min(reportedRttNs, rttNs);
    }
}
