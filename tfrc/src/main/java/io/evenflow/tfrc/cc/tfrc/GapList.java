package io.evenflow.tfrc.cc.tfrc;

import java.util.Arrays;

/** A list of gaps in sequence order, oldest first. It doubles when it is full, so the caller bounds its size. */
final class GapList {
    private static final int FIRST_CAPACITY = 4;

    private Gap[] slots;

    private int size;

    GapList() {
        slots = new Gap[FIRST_CAPACITY];
        Arrays.setAll(slots, i -> new Gap());
    }

    int size() {
        return size;
    }

    Gap get(int index) {
        return slots[index];
    }

    /** Inserts a recycled gap at an index and returns it, for the caller to fill in. */
    Gap insert(int index, long sumsBelow) {
        if (size == slots.length) {
            Gap[] full = slots;
            slots = new Gap[2 * size];
            Arrays.setAll(slots, i -> i < full.length ? full[i] : new Gap());
        }
        Gap spare = slots[size];
        spare.sums = sumsBelow;
        System.arraycopy(slots, index, slots, index + 1, size - index);
        slots[index] = spare;
        size++;
        return spare;
    }

    void remove(int index) {
        Gap spare = slots[index];
        size--;
        System.arraycopy(slots, index + 1, slots, index, size - index);
        slots[size] = spare;
    }

    /** Returns the index of the hole that holds a sequence number, or -1. */
    int findHole(long sequence) {
        for (int low = 0, high = size - 1; low <= high; ) {
            int middle = (low + high) >>> 1;
            Gap gap = get(middle);
            if (sequence - gap.first < 0) {
                high = middle - 1;
            } else if (sequence - gap.end >= 0) {
                low = middle + 1;
            } else {
                return gap.marked ? -1 : middle;
            }
        }
        return -1;
    }
}
