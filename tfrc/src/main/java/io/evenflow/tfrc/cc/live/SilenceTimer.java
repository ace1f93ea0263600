package io.evenflow.tfrc.cc.live;

/** Halves the rate while data goes unanswered. A report lifts the limit whole, since an outage is not congestion. */
final class SilenceTimer {
    /** The timer runs twice in the four round trips of TFRC's nofeedback timer (RFC 5348 §4.3 step 3). */
    private static final int ROUND_TRIPS = 2;

    private double limit = Double.POSITIVE_INFINITY;
    private long dueNs = Long.MAX_VALUE;
    /** What had been sent at the last answer or halving, and how often the timer has since found more. */
    private long bytesAtStart;

    private int timesUnanswered;

    private long resumedNs = Long.MIN_VALUE;

    void onAnswer(long bytesSent, long rttNs, long nowNs) {
        limit = Double.POSITIVE_INFINITY;
        bytesAtStart = bytesSent;
        timesUnanswered = 0;
        restart(rttNs, nowNs);
    }
    /** Runs the timer, which is due, and returns whether it has halved a rate. */
    boolean expire(double rate, long bytesSent, long rttNs, long nowNs) {
        timesUnanswered += !noticePause(nowNs) && bytesSent > bytesAtStart ? 1 : 0;
        restart(rttNs, nowNs);
        // The first time, the data may only just have left.
        if (timesUnanswered < 2) {
            return false;
        }
        limit = Math.min(limit, rate) / 2;
        bytesAtStart = bytesSent;
        timesUnanswered = 0;
        return true;
    }

    /**
     * Returns whether this host has paused since a packet left. Its answer has then waited here, and not on the path.
     */
    boolean spansPause(long sentNs, long nowNs) {
        noticePause(nowNs);
        return sentNs < resumedNs;
    }

    /** Only a host that has paused lets its timer become long overdue. */
    private boolean noticePause(long nowNs) {
        boolean hasPaused = nowNs - Evidence.WINDOW_NS > dueNs;
        resumedNs = hasPaused ? nowNs : resumedNs;
        return hasPaused;
    }

    private void restart(long rttNs, long nowNs) {
        dueNs = nowNs + Math.max(ROUND_TRIPS * rttNs, Evidence.STANDING_NS);
    }

    long dueNs() {
        return dueNs;
    }

    /** Returns the most that may be sent, in bytes a second. */
    double limit() {
        return limit;
    }
}
