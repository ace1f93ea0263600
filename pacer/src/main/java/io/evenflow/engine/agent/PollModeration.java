package io.evenflow.engine.agent;

/**
 * Spaces the polls out at high packet rates, as a NIC moderates its interrupts. Polling for each datagram makes this
 * core contend with the delivering one for the socket's cache lines, which costs a third of the rate.
 */
final class PollModeration {
    private static final long WINDOW_NS = 200_000;
    /** Deliveries in a window from which polls are spaced: one every 9 µs. */
    private static final int BUSY_DELIVERIES = 22;

    private static final long GAP_NS = 40_000;
    /** A poll that brings this many may have left more behind, so the next follows at once. */
    private static final int BACKLOG = 24;

    private long windowStartNs;
    private int deliveries;
    private boolean busy;
    private long nextPollNs;

    boolean isBusy() {
        return busy;
    }

    boolean allowsPoll(long nowNs) {
        return nowNs >= nextPollNs;
    }

    void onPoll(int delivered, long nowNs) {
        deliveries += delivered;
        if (nowNs - windowStartNs >= WINDOW_NS) {
            busy = deliveries * WINDOW_NS >= BUSY_DELIVERIES * (nowNs - windowStartNs);
            deliveries = 0;
            windowStartNs = nowNs;
        }
        nextPollNs = busy && delivered < BACKLOG ? nowNs + GAP_NS : 0;
    }
}
