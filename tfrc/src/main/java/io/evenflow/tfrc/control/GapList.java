package io.evenflow.tfrc.control;

import java.util.Arrays;

/** A bounded list of gaps in sequence order, oldest first. The caller makes room before it inserts. */
final class GapList {
    private final Gap[] slots;

    private int size;

    GapList(int capacity) {
        slots = new Gap[capacity];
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
        for (int i = size - 1; i >= 0; i--) {
            Gap gap = get(i);
            if (sequence - gap.first >= 0) {
                return !gap.marked && sequence - gap.end < 0 ? i : -1;
            }
        }
        return -1;
    }
}
