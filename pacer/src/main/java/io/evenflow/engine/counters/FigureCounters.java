package io.evenflow.engine.counters;

import java.util.Arrays;

/** The counters of one flow, or of the engine. */
final class FigureCounters {
    private final CounterSlots slots;
    private final long number;
    private final String subject;
    private final int[] ids;

    /**
     * Makes the set, with no counter taken yet.
     *
     * @param subject what each label says after the figure's name
     */
    FigureCounters(CounterSlots slots, long number, String subject, int figures) {
        this.slots = slots;
        this.number = number;
        this.subject = subject;
        ids = new int[figures];
        Arrays.fill(ids, CounterSlots.NONE);
    }

    boolean has(int figure) {
        return ids[figure] != CounterSlots.NONE;
    }

    /** Sets a figure's counter, having taken one if it had none. */
    void publish(int figure, int typeId, String name, long value) {
        if (has(figure)) {
            slots.set(ids[figure], value);
        } else {
            ids[figure] = slots.allocate(typeId, number, name, subject, value);
        }
    }

    void free() {
        slots.free(ids);
    }
}
