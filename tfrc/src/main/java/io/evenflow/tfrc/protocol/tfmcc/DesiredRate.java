package io.evenflow.tfrc.protocol.tfmcc;

import io.evenflow.flow.CongestionControl;
import io.evenflow.flow.TfrcSettings;
import io.evenflow.tfrc.cc.tfrc.LossHistory;
import io.evenflow.tfrc.cc.tfrc.LossRules;
import io.evenflow.tfrc.cc.tfrc.ReceiveRateMeter;
import io.evenflow.tfrc.cc.tfrc.ReceiveRateTrend;
import io.evenflow.tfrc.cc.tfrc.ThroughputEquation;
import io.evenflow.tfrc.core.math.RateMath;

/** A receiver's X_r (§4.4): twice what it receives until it sees loss, and from then on the equation's. */
final class DesiredRate {
    /** The floor under the period over which the receive rate is measured: more than twice a thread's pause. */
    static final long MIN_WINDOW_NS = 50 * RateMath.MILLISECOND_NS;

    /** §4.3.4: k. */
    private static final int WINDOW_RTTS = 2;

    private final ReceiverRtt rtt;
    private final LossHistory history;
    private final ReceiveRateMeter meter = new ReceiveRateMeter();
    private final ReceiveRateTrend trend = new ReceiveRateTrend();

    private boolean started;
    private boolean hasLoss;
    private long nextSequence;
    private long sentNs;
    private long arrivalNs;

    // The receive rate of the window before, which carries X_r over a pause.
    private double earlierRate;
    private long earlierNs;

    private double firstInterval;

    /** The R_max on which the first interval rests, or 0 if it rests on a measurement. */
    private long assumedRttNs;

    /** Expects sequence number 0 first. */
    DesiredRate(TfrcSettings settings, ReceiverRtt rtt, int openGaps) {
        this.rtt = rtt;
        history = new LossHistory(CongestionControl.TFMCC, settings, 0, openGaps, LossRules.TFRC);
    }

    boolean hasLoss() {
        return hasLoss;
    }

    double lossEventRate() {
        return history.lossEventRate();
    }

    void onData(long sequence, int bytes, boolean marked, long packetSentNs, long nowNs) {
        meter.onPackets(1, bytes);
        if (!started || (sequence == nextSequence && wasIdle(packetSentNs - sentNs))) {
            // §4.3.1. The sender was idle: its own timestamps show the pause, and no packet is missing.
            started = true;
            hasLoss = false;
            meter.restart(nowNs);
            earlierRate = 0;
            earlierNs = nowNs;
        } else if (nowNs != arrivalNs) {
            measure(nowNs);
        }
        arrivalNs = nowNs;
        if (sequence >= nextSequence) {
            nextSequence = sequence + 1;
            sentNs = packetSentNs;
        }
        updateLossHistory(sequence, marked, nowNs);
    }

    /** Returns whether so long a time between two packets means that the sender had nothing to send. */
    private boolean wasIdle(long gapNs) {
        if (gapNs < TfmccTimes.SILENT_RTTS * Math.max(rtt.maxRttNs, TfmccTimes.MIN_SILENCE_RTT_NS)) {
            return false;
        }
        // At the lowest rates R_max does not cover the time between packets, and forgetting the loss would raise X_r.
        boolean slow = hasLoss && calculated() < 2 * packetPerMaxRtt();
        return !slow || gapNs >= TfmccTimes.SILENT_RTTS * TfmccTimes.MAX_PACKET_INTERVAL_NS;
    }

    private void measure(long nowNs) {
        if (arrivalNs - earlierNs >= windowNs()) {
            earlierRate = meter.rate(arrivalNs, windowNs(), windowNs());
            earlierNs = arrivalNs;
            trend.add(earlierRate, rtt.rttNs());
            history.setPacketRate(trend.recent() / meter.meanSegmentBytes());
            history.setMaxReorderWindow(rtt.rttNs());
        }
        meter.checkpoint(nowNs, windowNs());
    }

    private void updateLossHistory(long sequence, boolean marked, long nowNs) {
        long before = history.lossEvents();
        history.add(sequence, marked, 0, rtt.lossEventNs(), nowNs);
        long events = history.lossEvents();
        hasLoss = events > before || (hasLoss && events > 0);
        if (before == 0 && events > 0) {
            // §5.6: l_0 = (X_recv * R / (sqrt(3/2) * s))^2.
            double segmentBytes = meter.meanSegmentBytes();
            double rate = Math.max(receiveRate(rtt.rttNs()), history.packetRateBeforePause() * segmentBytes);
            double packetsPerRtt = rate / RateMath.perSecond(segmentBytes, rtt.rttNs());
            history.setBeganInSlowStart(trend.isRising());
            setFirstInterval(packetsPerRtt * packetsPerRtt / 1.5);
            assumedRttNs = rtt.isMeasured() ? 0 : rtt.rttNs();
        }
    }

    /** §5.6: corrects a first interval that was worked out from R_max. */
    void onRttMeasured() {
        if (assumedRttNs > 0) {
            double ratio = (double) rtt.rttNs() / assumedRttNs;
            setFirstInterval(firstInterval * ratio * ratio);
            assumedRttNs = 0;
        }
    }

    private void setFirstInterval(double packets) {
        firstInterval = Math.max(packets, 1);
        history.setFirstInterval(firstInterval);
    }

    /** Returns X_r as it is reported. */
    double rate() {
        return Math.max(calculated(), lowest());
    }

    /** §4.4: returns whether the path takes less than the least that is reported. */
    boolean isBelowLowest() {
        return hasLoss && calculated() < lowest();
    }

    private double lowest() {
        return RateMath.perSecond(meter.meanSegmentBytes(), TfmccTimes.MAX_PACKET_INTERVAL_NS);
    }

    private double calculated() {
        return hasLoss
                ? ThroughputEquation.bytesPerSecond(meter.meanSegmentBytes(), rtt.equationNs(), history.lossEventRate())
                : 2 * Math.max(receiveRate(windowNs()), packetPerMaxRtt());
    }

    private double packetPerMaxRtt() {
        return RateMath.perSecond(meter.meanSegmentBytes(), rtt.maxRttNs);
    }

    private double receiveRate(long periodNs) {
        return Math.max(meter.rate(arrivalNs, periodNs, TfmccTimes.MIN_RTT_NS), earlierRate);
    }

    private long windowNs() {
        return Math.max(WINDOW_RTTS * rtt.rttNs(), MIN_WINDOW_NS);
    }
}
