package io.evenflow.pacer.agent;

import io.evenflow.tfrc.wire.Connection;

/**
 * Deadlines in a binary heap. A timer wheel would round them to its tick, and could not say how long the thread may
 * sleep.
 */
final class DeadlineHeap<T> {
    /** One owner's place in a heap. */
    static final class Entry<T> {
        private final T owner;
        private long deadlineNs;
        private int index = -1;

        Entry(T owner) {
            this.owner = owner;
        }
    }

    private final Entry<T>[] heap;
    private int size;

    @SuppressWarnings({"unchecked", "rawtypes"})
    DeadlineHeap(int capacity) {
        heap = new Entry[capacity];
    }

    long earliestNs() {
        return size == 0 ? Connection.NEVER : heap[0].deadlineNs;
    }

    T earliest() {
        return heap[0].owner;
    }

    /** Sets a deadline, or clears it if the deadline is never. */
    void set(Entry<T> entry, long deadlineNs) {
        if (deadlineNs == Connection.NEVER) {
            clear(entry);
        } else if (entry.index < 0 || entry.deadlineNs != deadlineNs) {
            entry.deadlineNs = deadlineNs;
            settle(entry, entry.index < 0 ? size++ : entry.index);
        }
    }

    @SuppressWarnings("NullAway") // Slots beyond the size are empty.
    private void clear(Entry<T> entry) {
        if (entry.index >= 0) {
            Entry<T> last = heap[--size];
            heap[size] = null;
            if (last != entry) {
                settle(last, entry.index);
            }
            entry.index = -1;
        }
    }

    private void settle(Entry<T> entry, int from) {
        int at = from;
        while (at > 0 && heap[(at - 1) / 2].deadlineNs > entry.deadlineNs) {
            place(heap[(at - 1) / 2], at);
            at = (at - 1) / 2;
        }
        for (int child = 2 * at + 1; child < size; child = 2 * at + 1) {
            if (child + 1 < size && heap[child + 1].deadlineNs < heap[child].deadlineNs) {
                child++;
            }
            if (heap[child].deadlineNs > entry.deadlineNs) {
                break;
            }
            place(heap[child], at);
            at = child;
        }
        place(entry, at);
    }

    private void place(Entry<T> entry, int at) {
        heap[at] = entry;
        entry.index = at;
    }

    /** Brings a deadline forward, but never puts it back. */
    void advance(Entry<T> entry, long deadlineNs) {
        if (entry.index < 0 || deadlineNs < entry.deadlineNs) {
            set(entry, deadlineNs);
        }
    }
}
