package io.evenflow.tfrc.cc.tfrc;

import io.evenflow.flow.CongestionControl;
import io.evenflow.flow.TfrcSettings;
import io.evenflow.tfrc.core.math.RateMath;
import io.evenflow.tfrc.core.spi.Controller;
import io.evenflow.tfrc.core.spi.Feedback;

/**
 * The sender's rate control (RFC 5348 §4.1 to §4.5), and where its variants differ from it. Rates are bytes a second,
 * and stay finite and positive whatever the feedback says.
 */
public final class TfrcSender implements Controller {

    /** t_mbi, the longest time between packets. */
    private static final double MAX_BACKOFF_SECONDS = 64;

    private static final long INITIAL_TIMEOUT_NS = 2 * RateMath.SECOND_NS;

    private final boolean rfc3448;
    private final boolean smallPackets;
    private final long minTimeoutNs;
    private final double initialWindowBytes;
    private final TcpModel model;
    private final FasterRestart fasterRestart;
    private final RttEstimator rtt;
    private final SegmentSize segment;
    private final ReceiveRateSet receiveRates;

    private double allowedRate;
    private double lossEventRate;
    private long lossEvents;

    private long lastDoubledNs;
    private long noFeedbackDeadlineNs;
    private long packetsWhenTimerSet;

    /**
     * Starts at one packet a second (§4.2).
     *
     * @param control which variant to run
     * @param segmentBytes the largest segment, which also stands for the mean until something has been sent
     */
    public TfrcSender(CongestionControl control, TfrcSettings settings, int segmentBytes, long nowNs) {
        int largestBytes = Math.max(segmentBytes, 1);
        rfc3448 = control == CongestionControl.TFRC_3448;
        smallPackets = control == CongestionControl.TFRC_SP;
        minTimeoutNs = settings.minNoFeedbackTimeout().toNanos();
        initialWindowBytes = Math.min(4.0 * largestBytes, Math.max(2.0 * largestBytes, 4380));
        model = new TcpModel(control, settings);
        fasterRestart = new FasterRestart(settings);
        rtt = new RttEstimator(settings);
        segment = new SegmentSize(largestBytes, smallPackets || !settings.largestSegmentSize());
        receiveRates = new ReceiveRateSet(nowNs);
        allowedRate = largestBytes;
        noFeedbackDeadlineNs = nowNs + Math.max(INITIAL_TIMEOUT_NS, minTimeoutNs);
    }

    @Override
    public void onSent(long totalPackets, long totalBytes) {
        segment.onSent(totalPackets, totalBytes);
    }

    /** Moves to the initial rate (§4.2), unless the round trip is known already. RFC 3448 waits for a report. */
    @Override
    public void onHandshakeRtt(long rttNs, long nowNs) {
        if (!rtt.hasSample()) {
            rtt.restart(rttNs);
            if (!rfc3448) {
                startAtInitialRate(nowNs);
            }
            restartTimer(nowNs, timeoutNs());
        }
    }

    /** Takes a report (§4.3). */
    @Override
    public void onFeedback(Feedback feedback) {
        long nowNs = feedback.arrivalNs;
        boolean started = rfc3448 ? rtt.hasFeedback() : rtt.hasSample();
        if (!rtt.hasFeedback()) {
            // The first report has an X_recv of 0. Infinity is dated now, so that it has not expired by then.
            receiveRates.replace(rfc3448 ? 0 : Double.POSITIVE_INFINITY, nowNs);
        }
        rtt.onFeedback(feedback.rttSampleNs, nowNs);
        long timeoutNs = timeoutNs();
        boolean moreLoss = takeLoss(feedback);
        if (started || (rfc3448 && lossEventRate > 0)) {
            updateRate(takeReceiveRate(feedback, moreLoss), nowNs);
        } else {
            startAtInitialRate(nowNs);
        }
        // RFC 3448 sets the timer from the new rate, and RFC 5348 from the old.
        restartTimer(nowNs, rfc3448 ? timeoutNs() : timeoutNs);
    }

    /** Returns when the nofeedback timer expires. */
    @Override
    public long deadlineNs() {
        return noFeedbackDeadlineNs;
    }

    /** Halves the rate, unless the sender is idle and slow already, and restarts the timer (§4.4). */
    @Override
    public void onTimer(long nowNs) {
        boolean idle = segment.totalPackets() == packetsWhenTimerSet;
        if (!idle) {
            // Start from what the Min Interval lets through, since halving a higher rate would slow nothing.
            allowedRate = allowedRate();
            rtt.onTimeout();
        }
        if (!idle || !isNearRecoverRate(nowNs)) {
            halveRate(nowNs);
        }
        restartTimer(nowNs, timeoutNs());
    }

    /** Returns X, or for TFRC-SP what the Min Interval lets through if that is less. */
    @Override
    public double allowedRate() {
        return smallPackets
                ? Math.min(allowedRate, RateMath.perSecond(segment.bytes(), RateMath.MIN_INTERVAL_NS))
                : allowedRate;
    }

    /** Returns X_inst, the rate at which to space packets (§4.5). The Min Interval applies on top of it. */
    @Override
    public double rate() {
        return bounded(allowedRate * rtt.oscillationFactor());
    }

    /** Returns R, or 0 before the first sample. */
    @Override
    public long rttNs() {
        return rtt.smoothedNs();
    }

    private void startAtInitialRate(long nowNs) {
        allowedRate = bounded(initialRate());
        lastDoubledNs = nowNs;
    }

    /** Returns whether the report tells of a new loss event or a higher p. */
    private boolean takeLoss(Feedback feedback) {
        double p = RateMath.bounded(feedback.lossEventRate, 1);
        boolean newEvent = feedback.lossEvents > lossEvents;
        boolean moreLoss = newEvent || p > lossEventRate;
        if (newEvent) {
            segment.onLossEvent();
        }
        lossEvents = feedback.lossEvents;
        lossEventRate = p;
        return moreLoss;
    }

    /** §4.3 step 4, first half: brings X_recv_set up to date and returns recv_limit. */
    private double takeReceiveRate(Feedback feedback, boolean moreLoss) {
        double receiveRate = RateMath.bounded(feedback.receiveRate, RateMath.MAX_RATE);
        long nowNs = feedback.arrivalNs;
        if (feedback.heldBack) {
            receiveRates.replace(receiveRate, nowNs);
            return 2 * receiveRate;
        }
        if (rfc3448) {
            // Only the latest X_recv counts, data-limited or not, unless round trips are so short that the floor acts.
            receiveRates.update(receiveRate, nowNs, minTimeoutNs / 2 - 2 * rttNs());
            return 2 * receiveRates.max();
        }
        fasterRestart.onFeedback(receiveRate, moreLoss, nowNs);
        if (!feedback.dataLimited || receiveRate == 0) {
            receiveRates.update(receiveRate, nowNs, Math.max(2 * rttNs(), minTimeoutNs / 2));
        } else if (moreLoss) {
            receiveRates.halve();
            receiveRates.maximize(0.85 * receiveRate, nowNs);
            return receiveRates.max();
        } else {
            receiveRates.maximize(receiveRate, nowNs);
        }
        return fasterRestart.raise(2 * receiveRates.max(), nowNs);
    }

    /** §4.3 step 4, second half: follow the equation, or before the first loss at most double once per round trip. */
    private void updateRate(double receiveLimit, long nowNs) {
        if (lossEventRate > 0) {
            allowedRate = bounded(Math.min(equationRate(), receiveLimit));
        } else if (nowNs - lastDoubledNs >= rttNs()) {
            double growthLimit = fasterRestart.raise(2 * allowedRate, nowNs);
            allowedRate = bounded(Math.max(Math.min(growthLimit, receiveLimit), initialRate()));
            lastDoubledNs = nowNs;
        }
    }

    /** §4.4: whether an idle sender keeps its rate. */
    private boolean isNearRecoverRate(long nowNs) {
        if (!rtt.hasSample()) {
            return true;
        }
        if (rfc3448) {
            double fourPackets = RateMath.perSecond(4 * segment.bytes(), rttNs());
            return (lossEventRate > 0 ? receiveRates.max() : allowedRate) < fourPackets;
        }
        double recoverRate = fasterRestart.recoverRate(initialRate(), nowNs);
        return lossEventRate > 0 ? receiveRates.max() < recoverRate : allowedRate < 2 * recoverRate;
    }

    /** §4.4 step 1. After a loss it is Update_Limits, applied to whichever of X_Bps and 2 X_recv was the limit. */
    private void halveRate(long nowNs) {
        if (lossEventRate == 0) {
            allowedRate = bounded(allowedRate / 2);
        } else {
            double timerLimit = bounded(Math.min(receiveRates.max(), equationRate() / 2));
            receiveRates.replace(timerLimit / 2, nowNs);
            updateRate(timerLimit, nowNs);
        }
    }

    /** §4.3 step 3: RTO. */
    private long timeoutNs() {
        long twoPacketsNs = Math.round(2 * segment.bytes() * RateMath.SECOND_NS / bounded(allowedRate()));
        return Math.max(Math.max(4 * rttNs(), twoPacketsNs), minTimeoutNs);
    }

    private void restartTimer(long nowNs, long timeoutNs) {
        noFeedbackDeadlineNs = nowNs + timeoutNs;
        packetsWhenTimerSet = segment.totalPackets();
    }

    private double initialRate() {
        return RateMath.perSecond(rfc3448 ? segment.bytes() : initialWindowBytes, rttNs());
    }

    private double equationRate() {
        return model.bytesPerSecond(segment.bytes(), rttNs(), lossEventRate);
    }

    private double bounded(double rate) {
        return Math.clamp(rate, segment.bytes() / MAX_BACKOFF_SECONDS, RateMath.MAX_RATE);
    }
}
