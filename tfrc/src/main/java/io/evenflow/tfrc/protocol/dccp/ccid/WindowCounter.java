package io.evenflow.tfrc.protocol.dccp.ccid;

import io.evenflow.tfrc.cc.tfrc.TfrcReceiver;

/** The sender's window counter (RFC 4342 §8.1), unwrapped. Its low four bits go in CCVal. */
public final class WindowCounter {
    static final int PER_RTT = TfrcReceiver.COUNTS_PER_RTT;
    static final int MASK = 0xF;
    private static final int MAX_STEP = 5;

    private long last;
    private long lastNs = -1;
    private long least;

    /** What the latest stamp said, which holds once those packets have left. */
    private long stamped;

    /** Returns CCVal for data sent now. */
    public int stamp(long nowNs, long rttNs) {
        long quarters = lastNs < 0 ? 0 : (nowNs - lastNs) / Math.max(rttNs / PER_RTT, 1);
        stamped = last + Math.min(Math.max(quarters, least - last), MAX_STEP);
        return (int) stamped & MASK;
    }

    long last() {
        return last;
    }

    void onSent(long nowNs) {
        if (stamped != last || lastNs < 0) {
            last = stamped;
            lastNs = nowNs;
        }
    }

    /** Takes the value of a packet that was acknowledged, and so left a round trip ago. */
    void onAcknowledged(long value) {
        least = Math.max(least, value + PER_RTT);
    }
}
