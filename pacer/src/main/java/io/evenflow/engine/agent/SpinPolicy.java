package io.evenflow.engine.agent;

/**
 * Says whether packets have lately come often enough to be worth spinning for. A wake-up is some 50 µs late. That is a
 * small part of the gaps of a slow flow, whereas spinning through those would take most of a core.
 */
public final class SpinPolicy {
    private static final long WINDOW_NS = 100_000_000;

    /** 2,000 packets a second, or about 20 Mbit/s. */
    private static final long PACKETS_PER_WINDOW = 200;

    private long windowStartNs;
    private long totalAtStart;
    private boolean wasFrequent;

    /** Takes the number of packets so far, and returns whether to spin. */
    public boolean isWorthSpinning(long totalPackets, long nowNs) {
        long packets = totalPackets - totalAtStart;
        if (nowNs - windowStartNs < WINDOW_NS) {
            return wasFrequent || packets >= PACKETS_PER_WINDOW;
        }
        wasFrequent = packets >= PACKETS_PER_WINDOW * ((nowNs - windowStartNs) / WINDOW_NS);
        windowStartNs = nowNs;
        totalAtStart = totalPackets;
        return wasFrequent;
    }
}
