package io.evenflow.tools.relay;

/** How many of an input's missing packets can no longer be merely late. One thread writes, and any reads. */
final class SettledLoss {
    /** A flow counts its overdue packets only as others arrive. After so long with none, all the missing are. */
    private static final long QUIET_NS = 2_000_000_000L;

    private long lastReceived;
    private long lastLost;
    private long changedNs;
    private volatile long packets;

    /** Takes the input's totals: the packets received, those missing, and the part of those that is overdue. */
    void onReading(long received, long lost, long overdue, long nowNs) {
        if (received != lastReceived || lost != lastLost) {
            lastReceived = received;
            lastLost = lost;
            changedNs = nowNs;
        }
        packets = nowNs - changedNs >= QUIET_NS ? lost : Math.max(packets, overdue);
    }

    long packets() {
        return packets;
    }
}
