package io.evenflow.pacer.agent;

import io.evenflow.tfrc.wire.Connection;

/**
 * Deadlines in a binary heap. A timer wheel would round them to its tick, and could not say how long the thread may
 * sleep.
 */
final class Alarms {
    /** A task's place in a heap. */
    static final class Alarm {
        private final Task task;
        private long deadlineNs;
        private int index = -1;

        Alarm(Task task) {
            this.task = task;
        }
    }

    private final Alarm[] heap;
    private int size;

    Alarms(int capacity) {
        heap = new Alarm[capacity];
    }

    long earliestNs() {
        return size == 0 ? Connection.NEVER : heap[0].deadlineNs;
    }

    Task earliest() {
        return heap[0].task;
    }

    /** Sets an alarm, or clears it if the deadline is never. */
    void set(Alarm alarm, long deadlineNs) {
        if (deadlineNs == Connection.NEVER) {
            clear(alarm);
        } else if (alarm.index < 0 || alarm.deadlineNs != deadlineNs) {
            alarm.deadlineNs = deadlineNs;
            settle(alarm, alarm.index < 0 ? size++ : alarm.index);
        }
    }

    @SuppressWarnings("NullAway") // Slots beyond the size are empty.
    private void clear(Alarm alarm) {
        if (alarm.index >= 0) {
            Alarm last = heap[--size];
            heap[size] = null;
            if (last != alarm) {
                settle(last, alarm.index);
            }
            alarm.index = -1;
        }
    }

    private void settle(Alarm alarm, int from) {
        int at = from;
        while (at > 0 && heap[(at - 1) / 2].deadlineNs > alarm.deadlineNs) {
            place(heap[(at - 1) / 2], at);
            at = (at - 1) / 2;
        }
        for (int child = 2 * at + 1; child < size; child = 2 * at + 1) {
            if (child + 1 < size && heap[child + 1].deadlineNs < heap[child].deadlineNs) {
                child++;
            }
            if (heap[child].deadlineNs > alarm.deadlineNs) {
                break;
            }
            place(heap[child], at);
            at = child;
        }
        place(alarm, at);
    }

    private void place(Alarm alarm, int at) {
        heap[at] = alarm;
        alarm.index = at;
    }

    /** Brings an alarm forward, but never puts it back. */
    void advance(Alarm alarm, long deadlineNs) {
        if (alarm.index < 0 || deadlineNs < alarm.deadlineNs) {
            set(alarm, deadlineNs);
        }
    }
}
