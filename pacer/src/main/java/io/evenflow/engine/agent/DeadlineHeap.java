package io.evenflow.engine.agent;

import io.evenflow.tfrc.core.spi.Connection;

/** Deadlines in a heap. A timer wheel would round them to its tick, and could not say how long the thread may sleep. */
final class DeadlineHeap<T> {
    /** Eight deadlines fill a cache line, and make the heap a third as deep as a binary one. */
    private static final int CHILDREN = 8;
    /** One owner's place in a heap. */
    static final class Entry<T> {
        private final T owner;
        private int index = -1;

        Entry(T owner) {
            this.owner = owner;
        }
    }

    private final Entry<T>[] heap;
    /**
     * The deadlines, in the heap's order. They are kept apart from the entries so that comparing them stays in the
     * cache.
     */
    private final long[] deadlinesNs;

    private int size;

    @SuppressWarnings({"unchecked", "rawtypes"})
    DeadlineHeap(int capacity) {
        heap = new Entry[capacity];
        deadlinesNs = new long[capacity];
    }

    long earliestNs() {
        return size == 0 ? Connection.NEVER : deadlinesNs[0];
    }

    T earliest() {
        return heap[0].owner;
    }

    /** Sets a deadline, or clears it if the deadline is never. */
    void set(Entry<T> entry, long deadlineNs) {
        if (deadlineNs == Connection.NEVER) {
            clear(entry);
        } else if (entry.index < 0 || deadlinesNs[entry.index] != deadlineNs) {
            settle(entry, deadlineNs, entry.index < 0 ? size++ : entry.index);
        }
    }

    @SuppressWarnings("NullAway") // Slots beyond the size are empty.
    private void clear(Entry<T> entry) {
        if (entry.index >= 0) {
            Entry<T> last = heap[--size];
            heap[size] = null;
            if (last != entry) {
                settle(last, deadlinesNs[size], entry.index);
            }
            entry.index = -1;
        }
    }

    private void settle(Entry<T> entry, long deadlineNs, int from) {
        int at = from;
        while (at > 0 && deadlinesNs[(at - 1) / CHILDREN] > deadlineNs) {
            at = moveTo(at, (at - 1) / CHILDREN);
        }
        for (int first = CHILDREN * at + 1; first < size; first = CHILDREN * at + 1) {
            int earliest = first;
            for (int child = first + 1; child < Math.min(first + CHILDREN, size); child++) {
                earliest = deadlinesNs[child] < deadlinesNs[earliest] ? child : earliest;
            }
            if (deadlinesNs[earliest] > deadlineNs) {
                break;
            }
            at = moveTo(at, earliest);
        }
        place(entry, deadlineNs, at);
    }

    /** Fills a vacant place from another, and returns that one. */
    private int moveTo(int vacant, int from) {
        place(heap[from], deadlinesNs[from], vacant);
        return from;
    }

    private void place(Entry<T> entry, long deadlineNs, int at) {
        deadlinesNs[at] = deadlineNs;
        heap[at] = entry;
        entry.index = at;
    }

    /** Brings a deadline forward, but never puts it back. */
    void advance(Entry<T> entry, long deadlineNs) {
        if (entry.index < 0 || deadlineNs < deadlinesNs[entry.index]) {
            set(entry, deadlineNs);
        }
    }
}
