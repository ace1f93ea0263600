package io.evenflow.tfrc.protocol.dccp;

/** The connections that have just closed, whose last packets a raw listener has yet to read its own copies of. */
final class RecentlyClosed {
    /** Two that share a slot cost only a needless Reset. */
    private static final int SLOTS = 64;

    /** Less than a peer waits before it repeats a Close, which must be answered. */
    private static final long MEMORY_NS = 40_000_000;

    private final long[] keys = new long[SLOTS];
    private final long[] untilNs = new long[SLOTS];

    void add(long key, long nowNs) {
        keys[slot(key)] = key;
        untilNs[slot(key)] = nowNs + MEMORY_NS;
    }

    boolean contains(long key, long nowNs) {
        return keys[slot(key)] == key && nowNs < untilNs[slot(key)];
    }

    private static int slot(long key) {
        return (int) (key & (SLOTS - 1));
    }
}
