package io.evenflow.tfrc.protocol.tfmcc;

import io.evenflow.tfrc.core.math.RateMath;

/**
 * The sender's feedback rounds (§3.4) and maximum RTT (§3.2). A round's clock stops whenever the receivers' timers do
 * (§4.5), which is R_max after the latest packet, so a sender with little to send still hears from them.
 */
final class FeedbackRounds {
    /** §3.1. */
    static final long INITIAL_RTT_NS = 500 * RateMath.MILLISECOND_NS;

    /**
     * §3.1 asks for that in the public Internet. A group that is scoped to a site or an organisation starts with this.
     */
    static final long SCOPED_INITIAL_RTT_NS = 10 * RateMath.MILLISECOND_NS;

    /** §3.7: ts_gran. */
    private static final long GRANULARITY_NS = 10 * RateMath.MILLISECOND_NS;

    /** §3.4: g. */
    private static final double SUPPRESSION_MARGIN = 0.1;

    private static final double DECAY = 0.9;

    /** R_max falls by this factor in a round, for as long as it stays this factor above every round trip seen. */
    private static final int FAST_DECAY = 4;

    private long number;
    private double elapsedRtts;
    private long packetNs;
    private boolean answered;
    private int suppressionCode = TfmccHeader.MAX_RATE_CODE;

    private long measuredNs;
    private long peakNs;
    private long longestEverNs;
    private long floorNs;

    FeedbackRounds(long initialRttNs, long nowNs) {
        measuredNs = initialRttNs;
        packetNs = nowNs;
    }

    /** Returns how many rounds have ended. */
    long number() {
        return number;
    }

    /** Returns the full number of the latest round that has these low eight bits. */
    long numberOf(int echoed) {
        return number - ((number - echoed) & 0xFF);
    }

    /** Returns R_max. */
    long maxRttNs() {
        return Math.max(measuredNs, floorNs);
    }

    long word(int type, int flags) {
        return TfmccHeader.word(type, flags, (int) number, TfmccHeader.encodeRtt(maxRttNs()), suppressionCode);
    }

    /** §3.2: R_max covers the time between packets. Heartbeats, which carry the same fields, bound that time. */
    void setPacketInterval(long intervalNs) {
        floorNs = Math.min(intervalNs, TfmccTimes.HEARTBEAT_NS) + GRANULARITY_NS;
    }

    void onRtt(long rttNs) {
        peakNs = Math.max(peakNs, rttNs);
        longestEverNs = Math.max(longestEverNs, rttNs);
        measuredNs = Math.max(measuredNs, rttNs);
    }

    /** Takes the report of a receiver that was not the limiting receiver when it sent it. */
    void onFeedback(TfmccHeader report) {
        if (numberOf(report.round()) == number) {
            answered = true;
            if (suppressionCode >= report.rateCode()) {
                suppressionCode =
                        TfmccHeader.encodeRate((1 - SUPPRESSION_MARGIN) * TfmccHeader.decodeRate(report.rateCode()));
            }
        }
    }

    void onPacket(long nowNs) {
        // By R_max as receivers hear it, rounded up. Most timers end late in a round, so one 6% short cuts off 40%.
        long announcedNs = TfmccHeader.decodeRtt(TfmccHeader.encodeRtt(maxRttNs()));
        elapsedRtts += Math.clamp((double) (nowNs - packetNs) / announcedNs, 0, 1);
        packetNs = nowNs;
    }

    /** Starts the next round if this one is over, and returns whether it did. */
    boolean advance() {
        if (elapsedRtts < (answered ? 1 : 2) * TfmccTimes.ROUND_RTTS) {
            return false;
        }
        beginNext();
        return true;
    }

    void beginNext() {
        if (peakNs > 0) {
            long fastNs = Math.max(measuredNs / FAST_DECAY, FAST_DECAY * longestEverNs);
            measuredNs = Math.max(Math.min((long) (DECAY * measuredNs), fastNs), peakNs);
        }
        number++;
        elapsedRtts = 0;
        peakNs = 0;
        answered = false;
        suppressionCode = TfmccHeader.MAX_RATE_CODE;
    }
}
