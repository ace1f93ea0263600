package io.evenflow.tfrc.core.receive;

import java.util.concurrent.TimeUnit;

/**
 * How long a hole may stay open before it counts as a loss. It is 0 until a packet comes late, and then covers the
 * longest lateness seen. RFC 5348 §5.1 foresees such an adaptive rule, and specifies none.
 */
public final class ReorderWindow {
    private static final double MARGIN = 1.25;

    /** The window closes after this many loss events with no late packet. */
    private static final int LIFETIME_EVENTS = 16;

    private long limitNs;
    private long windowNs;
    private long expiresAtEvents;

    /** Returns a count that rises once a second. It ages the window for a user that counts no loss events. */
    public static long ticks(long nowNs) {
        return TimeUnit.NANOSECONDS.toSeconds(nowNs);
    }

    public void setLimit(long maxWindowNs) {
        limitNs = maxWindowNs;
    }

    /** Takes a packet that came so long after its hole was seen, and the number of loss events so far. */
    public void onLatePacket(long latenessNs, long lossEvents) {
        windowNs = Math.max(lengthNs(lossEvents), (long) (MARGIN * latenessNs));
        expiresAtEvents = lossEvents + LIFETIME_EVENTS;
    }

    public long lengthNs(long lossEvents) {
        return lossEvents < expiresAtEvents ? Math.min(windowNs, limitNs) : 0;
    }
}
