package io.evenflow.tfrc.protocol.tfmcc;

import io.evenflow.tfrc.core.spi.Connection;
import java.util.random.RandomGenerator;

/**
 * When a receiver other than the limiting one may report (§4.5). It counts in units of R_max, so that it follows any
 * change in R_max, and stands still from R_max after a packet until the next.
 */
final class FeedbackTimer {
    /** The logarithm of N. */
    private static final double LOG_RECEIVERS = Math.log(10_000);

    private final RandomGenerator random;
    private final ReceiverRtt rtt;

    private int round = -1;
    private boolean armed;
    private double remainingRtts;
    private long packetNs;

    /** X_fbr. */
    private int startingRateCode;

    /** The lowest rate that X_supp, or another receiver's report, has shown in this round. */
    private int suppressionCode;

    FeedbackTimer(RandomGenerator random, ReceiverRtt rtt) {
        this.random = random;
        this.rtt = rtt;
    }

    int round() {
        return round;
    }

    /** Takes the sender's newest packet. Those lost before it show that the sender was not silent. */
    void onPacket(long lostBefore, long nowNs) {
        if (armed && nowNs != packetNs) {
            remainingRtts -= Math.min((double) (nowNs - packetNs) / rtt.maxRttNs, 1.0 + lostBefore);
        }
        packetNs = nowNs;
    }

    /** Starts a round, with a timer of t = max(T * (1 + log(x) / log(N)), 0) after the given wait. */
    void begin(int newRound, int rateCode, long waitNs) {
        round = newRound;
        armed = true;
        startingRateCode = rateCode;
        suppressionCode = TfmccHeader.MAX_RATE_CODE;
        double x = 1 - random.nextDouble();
        remainingRtts =
                Math.max(TfmccTimes.ROUND_RTTS * (1 + Math.log(x) / LOG_RECEIVERS), 0) + (double) waitNs / rtt.maxRttNs;
    }

    /** Takes X_supp, or the rate in another receiver's report, and cancels the timer if that is below ours. */
    void suppress(int code, int rateCode) {
        suppressionCode = Math.min(suppressionCode, code);
        armed &= rtt.exceedsMax() || suppressionCode >= Math.max(rateCode, startingRateCode);
    }

    boolean isArmed() {
        return armed;
    }

    long deadlineNs() {
        return armed && remainingRtts <= 1
                ? packetNs + (long) (Math.max(remainingRtts, 0) * rtt.maxRttNs)
                : Connection.NEVER;
    }

    /** Ends the timer, and returns whether a report of this rate is still wanted. */
    boolean expire(int rateCode) {
        suppress(suppressionCode, rateCode);
        boolean wanted = armed;
        armed = false;
        return wanted;
    }
}
