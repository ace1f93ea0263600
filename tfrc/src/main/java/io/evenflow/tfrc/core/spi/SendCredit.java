package io.evenflow.tfrc.core.spi;

/**
 * Flow control: how many more bytes the receiver's socket has room for. Each grant replaces the last. A grant lapses
 * soon, so that a lost one cannot stop the flow, and the congestion controller deals with a receiver that is silent.
 */
public final class SendCredit {
    /** Longer than a busy host keeps a thread from its CPU. */
    private static final long LIFETIME_NS = 20_000_000;

    private long bytes;
    private long expiresNs = Long.MIN_VALUE;

    /** Takes the receiver's grant. */
    public void grant(long roomBytes, long nowNs) {
        bytes = roomBytes;
        expiresNs = nowNs + LIFETIME_NS;
    }

    /** Counts bytes that have left. */
    public void spend(long sentBytes) {
        bytes -= sentBytes;
    }

    /** Returns how many bytes may be sent now, which may be less than none. */
    public long available(long nowNs) {
        return nowNs < expiresNs ? bytes : Long.MAX_VALUE;
    }

    /** Returns when the grant lapses. */
    public long expiresNs() {
        return expiresNs;
    }
}
