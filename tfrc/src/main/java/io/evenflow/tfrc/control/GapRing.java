package io.evenflow.tfrc.control;

import java.util.Arrays;
import org.agrona.BitUtil;

/** A bounded list of gaps in sequence order, oldest first. The caller makes room before it inserts. */
final class GapRing {
    private final Gap[] slots;
    private int head;
    private int size;

    /** The capacity is rounded up to a power of two. */
    GapRing(int capacity) {
        slots = new Gap[BitUtil.findNextPositivePowerOfTwo(capacity)];
        Arrays.setAll(slots, i -> new Gap());
    }

    int size() {
        return size;
    }

    Gap get(int index) {
        return slots[slot(index)];
    }

    /** Opens a place at an index and returns its gap, for the caller to fill in. */
    Gap insert(int index) {
        for (int i = size++; i > index; i--) {
            swapWithNext(i - 1);
        }
        return get(index);
    }

    void remove(int index) {
        size--;
        for (int i = index; i < size; i++) {
            swapWithNext(i);
        }
    }

    void removeOldest() {
        head = slot(1);
        size--;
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

    private void swapWithNext(int index) {
        Gap gap = get(index);
        slots[slot(index)] = get(index + 1);
        slots[slot(index + 1)] = gap;
    }

    private int slot(int index) {
        return (head + index) & (slots.length - 1);
    }
}
