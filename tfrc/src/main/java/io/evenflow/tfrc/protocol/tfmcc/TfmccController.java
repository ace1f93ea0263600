package io.evenflow.tfrc.protocol.tfmcc;

import io.evenflow.flow.FlowSettings;
import io.evenflow.tfrc.core.math.RateMath;
import io.evenflow.tfrc.core.spi.Connection;
import io.evenflow.tfrc.core.spi.RateSource;

/** The sending rate X and the current limiting receiver (§3.3), with slow start (§3.6). */
final class TfmccController implements RateSource {
    /** X may exceed the cap by this factor: enough to catch up after a stall, while one halving still slows it. */
    private static final double CAP_HEADROOM = 1.25;

    private static final int LATE_RTTS = 4;
    private static final int RAMP_STEPS_PER_RTT = 4;

    private final FeedbackRounds rounds;
    private final double segmentBytes;
    private final double initialRate;
    private final double minRate;
    private final double maxRate;
    private final double requiredRate;

    private double rate;

    // A gradual rise: its end, its slope in bytes a second each nanosecond, and how far it has been applied.
    private double target;
    private double slope;
    private long rampedNs;

    /** Slow start lasts until X reaches this: without end at first, X' after idleness, and 0 after a loss. */
    private double slowStartLimit = Double.POSITIVE_INFINITY;

    private long limiting;
    private long chosenNs;
    private boolean lostLimiting;
    private long holdUntilNs;

    /** When the first data left that the limiting receiver has not answered. */
    private long unansweredNs = Connection.NEVER;

    private boolean halvedForLateness;

    /** The latest report, or the latest halving for want of one. */
    private long quietSinceNs;

    TfmccController(FlowSettings settings, FeedbackRounds rounds, long nowNs) {
        this.rounds = rounds;
        segmentBytes = settings.datagramLength();
        minRate = RateMath.perSecond(segmentBytes, TfmccTimes.MAX_PACKET_INTERVAL_NS);
        double cap = settings.maxBitsPerSecond() / 8.0;
        maxRate = cap > 0 ? CAP_HEADROOM * cap : TfmccHeader.decodeRate(TfmccHeader.MAX_RATE_CODE);
        requiredRate = settings.minBitsPerSecond() / 8.0;
        quietSinceNs = nowNs;
        initialRate = step();
        jumpTo(initialRate);
    }

    @Override
    public double rate() {
        return rate;
    }

    /** Returns R_max. */
    @Override
    public long rttNs() {
        return rounds.maxRttNs();
    }

    long limiting() {
        return limiting;
    }

    void onDataSent(long nowNs) {
        unansweredNs = Math.min(unansweredNs, nowNs);
    }

    /** Takes X_r' from a receiver that stays in the group. */
    void onReport(long id, double asked, boolean hasLoss, long nowNs) {
        ramp(nowNs);
        quietSinceNs = nowNs;
        if (hasLoss && slowStartLimit > 0) {
            slowStartLimit = 0;
            target = rate;
        }
        // Without loss, a low rate shows only that less was sent. After slow start, X would be slow to recover.
        double reported = hasLoss || slowStartLimit > 0 ? asked : Math.max(asked, rate);
        // A receiver below the required rate recovers or is excluded. Meanwhile the group keeps that rate.
        double desired = Math.max(reported, Math.min(rate, requiredRate));
        boolean wasLimiting = id == limiting;
        if (!wasLimiting) {
            if (limiting != 0 && reported >= rate) {
                target = Math.min(target, desired);
                return;
            }
            selectLimiting(id, nowNs);
        }
        unansweredNs = Connection.NEVER;
        halvedForLateness = false;
        if (desired <= rate || nowNs < holdUntilNs) {
            jumpTo(Math.min(desired, rate));
        } else if (rate < slowStartLimit) {
            rampTo(Math.min(desired, slowStartLimit), Math.max(desired - rate, step()));
        } else if (wasLimiting || desired - rate < step()) {
            jumpTo(Math.min(desired, rate + step()));
        } else {
            rampTo(desired, step());
        }
    }

    /** Case 3: the successor of a receiver that has gone may not be the slowest, so X does not rise for a round. */
    private void selectLimiting(long id, long nowNs) {
        limiting = id;
        chosenNs = nowNs;
        if (lostLimiting) {
            lostLimiting = false;
            holdUntilNs = nowNs + TfmccTimes.ROUND_RTTS * rounds.maxRttNs();
        }
    }

    /** Forgets a receiver that has left, timed out or been excluded. */
    void onReceiverGone(long id) {
        if (id == limiting) {
            limiting = 0;
            lostLimiting = true;
            target = rate;
        }
    }

    long deadlineNs() {
        long rampNs = target > rate ? rampedNs + rounds.maxRttNs() / RAMP_STEPS_PER_RTT : Connection.NEVER;
        return Math.min(rampNs, awaitsAnswer() ? Math.min(lateNs(), deadNs()) : quietNs());
    }

    void onTimer(long nowNs) {
        ramp(nowNs);
        if (awaitsAnswer() && nowNs >= lateNs()) {
            halvedForLateness = true;
            jumpTo(rate / 2);
        }
        if (awaitsAnswer() && nowNs >= deadNs()) {
            onReceiverGone(limiting);
        }
        if (!awaitsAnswer() && nowNs >= quietNs()) {
            quietSinceNs = nowNs;
            onQuiet();
        }
    }

    /** No report has come for a while. If no data is unanswered, the sender was idle and may slow start (§3.6). */
    private void onQuiet() {
        if (limiting == 0 && unansweredNs != Connection.NEVER) {
            jumpTo(rate / 2);
        } else {
            slowStartLimit = Math.max(slowStartLimit, rate);
            jumpTo(Math.max(rate / 2, Math.min(rate, Math.max(step(), initialRate))));
        }
    }

    private boolean awaitsAnswer() {
        return limiting != 0 && unansweredNs != Connection.NEVER;
    }

    private long lateNs() {
        return halvedForLateness
                ? Connection.NEVER
                : Math.max(
                        unansweredNs + LATE_RTTS * silenceRttNs(), chosenNs + TfmccTimes.SILENT_RTTS * silenceRttNs());
    }

    private long deadNs() {
        return unansweredNs + TfmccTimes.SILENT_RTTS * silenceRttNs();
    }

    private long quietNs() {
        return quietSinceNs + TfmccTimes.SILENT_RTTS * silenceRttNs();
    }

    private long silenceRttNs() {
        return Math.max(Math.max(rounds.maxRttNs(), intervalNs()), TfmccTimes.MIN_SILENCE_RTT_NS);
    }

    private long intervalNs() {
        return (long) (segmentBytes / rate * RateMath.SECOND_NS);
    }

    /** One packet for each R_max. */
    private double step() {
        return RateMath.perSecond(segmentBytes, rounds.maxRttNs());
    }

    private void jumpTo(double newRate) {
        set(newRate);
        target = rate;
    }

    private void rampTo(double newTarget, double risePerRtt) {
        target = Math.min(newTarget, maxRate);
        slope = risePerRtt / rounds.maxRttNs();
    }

    private void ramp(long nowNs) {
        if (target > rate && nowNs > rampedNs) {
            set(Math.min(target, rate + slope * (nowNs - rampedNs)));
        }
        rampedNs = nowNs;
    }

    private void set(double newRate) {
        rate = Math.min(Math.max(newRate, minRate), maxRate);
        if (rate >= slowStartLimit) {
            slowStartLimit = 0;
        }
        rounds.setPacketInterval(intervalNs());
    }
}
