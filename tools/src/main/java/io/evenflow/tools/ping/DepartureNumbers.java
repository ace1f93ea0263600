package io.evenflow.tools.ping;

/**
 * Tells which probe the kernel means by the number in a departure's timestamp.
 *
 * <p>Whether a failed send uses a number depends on the error and the kernel's version, so the numbers start again
 * after one. Probes that are still queued in this host keep their old numbers. If two of them share one, neither gets a
 * time.
 */
final class DepartureNumbers {
    /** What a number stands for if its probe is not known. */
    static final long UNKNOWN = -1;

    // For each number, by its low bits: its latest probe, how many have yet to leave, and whether that was ever two.
    private final long[] probes;
    private final int[] queued;
    private final boolean[] shared;

    private int next;

    /** Remembers so many numbers, which is a power of two. */
    DepartureNumbers(int capacity) {
        probes = new long[capacity];
        queued = new int[capacity];
        shared = new boolean[capacity];
    }

    /** Learns that the kernel's next number is 0. */
    void restart() {
        next = 0;
    }

    /** Gives the next number to a probe that the kernel has taken. No probe before the oldest awaited is expected. */
    void onSent(long probe, long oldestAwaited) {
        int slot = next++ & (probes.length - 1);
        queued[slot] = probes[slot] < oldestAwaited ? 1 : queued[slot] + 1;
        shared[slot] = queued[slot] > 1;
        probes[slot] = probe;
    }

    /** Returns the probe that has left. If it passes through several drivers, only the first counts. */
    long onDeparture(int number) {
        int slot = number & (probes.length - 1);
        if (queued[slot] == 0) {
            return UNKNOWN;
        }
        queued[slot]--;
        return shared[slot] ? UNKNOWN : probes[slot];
    }
}
