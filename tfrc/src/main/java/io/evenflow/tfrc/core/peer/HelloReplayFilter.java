package io.evenflow.tfrc.core.peer;

/** The latest requests that a listener has answered, so that a late or replayed HELLO opens no flow. */
public final class HelloReplayFilter {
    public static final int CAPACITY = 4096;

    private final long[] ids = new long[CAPACITY];
    private final long[] numbers = new long[CAPACITY];
    private final long[] timesNs = new long[CAPACITY];
    private long count;
    private long forgottenNs = -1;

    /** Returns the time up to which a cookie proves nothing, since its request may have been forgotten. */
    public long forgottenNs() {
        return forgottenNs;
    }

    public boolean covers(long connectionId, long number) {
        for (int i = 0; i < Math.min(count, CAPACITY); i++) {
            if (ids[i] == connectionId && number <= numbers[i]) {
                return true;
            }
        }
        return false;
    }

    /** Notes that a connection's HELLOs up to a number are not to be answered again. */
    public void add(long connectionId, long number, long nowNs) {
        int slot = (int) (count % CAPACITY);
        if (count++ >= CAPACITY) {
            forgottenNs = timesNs[slot];
        }
        ids[slot] = connectionId;
        numbers[slot] = number;
        timesNs[slot] = nowNs;
    }
}
