package io.evenflow.engine.agent;

/**
 * Says when the thread may sleep through the arrival of datagrams, as a NIC holds back its interrupts. A wake-up costs
 * far more than a packet does, and a stream that is played out after a latency gains nothing from being read at once.
 */
public final class NapPolicy {
    /** The longest nap, and the patience of a task that receives nothing. */
    public static final long MAX_NAP_NS = 4_000_000;

    /** A shorter nap would spare few wake-ups. */
    private static final long MIN_NAP_NS = 1_000_000;

    /** A nap takes no more than this part of a flow's latency away from its repairs. */
    private static final int NAPS_PER_LATENCY = 32;

    /** A socket's buffer must hold a nap's worth of a burst at 4 Gbit/s, which is a byte in this time. */
    private static final long BURST_NS_PER_BYTE = 2;

    /** More buffers than this within the longest nap are a fast flow, which is read at once. */
    private static final int MAX_ARRIVALS = 64;

    /** Many slow streams are not a fast flow, so each may bring this many, which is about 10 Mbit/s. */
    private static final int ARRIVALS_PER_STREAM = 4;

    private static final long SUSPENSION_NS = 100_000_000;

    /** How many tasks have each lesser patience, in whole milliseconds. */
    private final int[] tasks = new int[(int) (MAX_NAP_NS / MIN_NAP_NS)];

    private long windowStartNs;
    private int arrivals;
    private long arrivedNs = Long.MIN_VALUE;
    private long nextNapNs = Long.MIN_VALUE;

    /** Returns how long the datagrams of a flow that is played out may wait in its socket. */
    public static long patienceNs(long latencyNs, int bufferBytes) {
        return Math.min(MAX_NAP_NS, Math.min(latencyNs / NAPS_PER_LATENCY, bufferBytes * BURST_NS_PER_BYTE));
    }

    /** Adds a task of a patience to the count, or takes one away. */
    void count(long patienceNs, int change) {
        if (patienceNs < MAX_NAP_NS) {
            tasks[(int) (patienceNs / MIN_NAP_NS)] += change;
        }
    }

    /** Returns the patience of the least patient task. */
    private long longestNapNs() {
        int least = 0;
        while (least < tasks.length && tasks[least] == 0) {
            least++;
        }
        return least * MIN_NAP_NS;
    }

    /** Notes buffers that have come to a thread with so many live streams. */
    void onArrivals(int buffers, int streams, long nowNs) {
        if (nowNs - windowStartNs > MAX_NAP_NS) {
            windowStartNs = nowNs;
            arrivals = 0;
        }
        arrivedNs = nowNs;
        arrivals += buffers;
        if (arrivals > Math.max(MAX_ARRIVALS, ARRIVALS_PER_STREAM * streams)) {
            suspend(nowNs);
        }
    }

    /** Allows no nap for a while. */
    void suspend(long nowNs) {
        nextNapNs = nowNs + SUSPENSION_NS;
    }

    /** Returns how long the thread may now ignore its sockets. That is 0 unless more datagrams are likely to follow. */
    long napNs(long nowNs) {
        long napNs = longestNapNs();
        return nowNs < arrivedNs + napNs && nowNs >= nextNapNs ? napNs : 0;
    }
}
