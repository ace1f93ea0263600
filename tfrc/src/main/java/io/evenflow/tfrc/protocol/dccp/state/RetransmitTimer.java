package io.evenflow.tfrc.protocol.dccp.state;

import io.evenflow.tfrc.core.spi.Connection;

/** The exponential-backoff timer of whichever packet a connection must repeat. */
final class RetransmitTimer {
    private static final long MAX_WAIT_NS = 64_000_000_000L;

    private long waitNs;
    private long dueNs = Connection.NEVER;
    private long giveUpNs = Connection.NEVER;

    /** Starts to wait, for ever if the time to give up is {@link Connection#NEVER}. */
    void start(long firstWaitNs, long untilNs, long nowNs) {
        waitNs = firstWaitNs;
        dueNs = nowNs + firstWaitNs;
        giveUpNs = untilNs;
    }

    void stop() {
        dueNs = Connection.NEVER;
        giveUpNs = Connection.NEVER;
    }

    long deadlineNs() {
        return Math.min(dueNs, giveUpNs);
    }

    boolean hasExpired(long nowNs) {
        return giveUpNs <= nowNs;
    }

    /** Returns whether it is time to send again, and if so waits twice as long for the next. */
    boolean tryRetransmit(long nowNs) {
        if (dueNs > nowNs) {
            return false;
        }
        waitNs = Math.min(2 * waitNs, MAX_WAIT_NS);
        dueNs = nowNs + waitNs;
        return true;
    }
}
