package io.evenflow.engine.notice;

import java.util.HashSet;
import java.util.Set;
import java.util.function.Consumer;

/**
 * Logs the peers that a port turns away. Anyone can call, so the lines of each period are limited, and one more line
 * says how many were left out. Any thread may use it.
 */
public final class RefusalLog {
    private static final int MAX_LINES = 30;
    private static final long PERIOD_NS = 5_000_000_000L;

    private final Consumer<String> out;

    /** The lines of this period. A refused peer may call again, and is then not logged again. */
    private final Set<String> lines = new HashSet<>();

    private long periodEndNs = Long.MIN_VALUE;
    private long leftOut;
    private long leftOutBefore;

    /** Makes one that writes its lines here. */
    public RefusalLog(Consumer<String> out) {
        this.out = out;
    }

    /** Logs a line that names the peer and the reason, and returns whether it was written. */
    public synchronized boolean add(String line, long nowNs) {
        if (leavesOut(nowNs) || !lines.add(line)) {
            return false;
        }
        periodEndNs = lines.size() == 1 ? nowNs + PERIOD_NS : periodEndNs;
        out.accept(line);
        return true;
    }

    /** Counts a refusal as left out if there is no room for it, so that a flood's lines need not even be made. */
    public synchronized boolean leavesOut(long nowNs) {
        poll(nowNs);
        boolean full = lines.size() == MAX_LINES;
        leftOut += full ? 1 : 0;
        return full;
    }

    /** Returns when {@link #poll} has something to say, or {@link Long#MAX_VALUE}. */
    public synchronized long dueNs() {
        return leftOut > 0 ? periodEndNs : Long.MAX_VALUE;
    }

    /** Ends the period if its time is up. */
    public synchronized void poll(long nowNs) {
        if (nowNs >= periodEndNs) {
            flush();
        }
    }

    /** Ends the period now, and says how many refusals it left out. */
    public synchronized void flush() {
        lines.clear();
        if (leftOut > 0) {
            leftOutBefore += leftOut;
            out.accept("refusals came too fast to log: " + leftOut + " left out, and " + leftOutBefore
                    + " since the start");
            leftOut = 0;
        }
    }
}
