package io.evenflow.tfrc.protocol.dccp.ccid;

/** The sender's window counter (RFC 4342 §8.1), unwrapped. Its low four bits go in CCVal. */
public final class WindowCounter {
    static final int PER_RTT = 4;
    public static final int MASK = 0xF;
    private static final int MAX_STEP = 5;

    private long last;
    private long lastNs = -1;
    private long least;

    /** Returns the value for data sent now. */
    public long at(long nowNs, long rttNs) {
        long quarters = lastNs < 0 ? 0 : (nowNs - lastNs) / Math.max(rttNs / PER_RTT, 1);
        return last + Math.min(Math.max(quarters, least - last), MAX_STEP);
    }

    long last() {
        return last;
    }

    void onSent(long value, long nowNs) {
        if (value != last || lastNs < 0) {
            last = value;
            lastNs = nowNs;
        }
    }

    /** Takes the value of a packet that was acknowledged, and so left a round trip ago. */
    void onAcknowledged(long value) {
        least = Math.max(least, value + PER_RTT);
    }
}
