package io.evenflow.engine.counters;

import io.evenflow.CounterTypes;
import java.util.function.Consumer;
import org.agrona.concurrent.status.CountersManager;
import org.agrona.concurrent.status.CountersReader;

/** Takes counters from a manager that may be full, and counts those that it had no room for. */
final class CounterSlots {
    /** The ID of a figure that has no counter. */
    static final int NONE = CountersReader.NULL_COUNTER_ID;

    private static final int UNKNOWN = -1;

    private final CountersManager manager;
    private final Consumer<String> notices;

    /** The manager's free counters. It searches for them, so it is asked once in a round at most. */
    private int room = UNKNOWN;

    private int unpublished;
    private boolean noticed;

    CounterSlots(CountersManager manager, Consumer<String> notices) {
        this.manager = manager;
        this.notices = notices;
    }

    /** Ends a round over all figures, and returns how many of them found no room. */
    int endRound() {
        int count = unpublished;
        unpublished = 0;
        room = UNKNOWN;
        if (count > 0 && !noticed) {
            noticed = true;
            notices.accept("the CountersManager is full, so some counters are not published until it has room");
        }
        return count;
    }

    /** Returns a new counter that holds a value, or {@link #NONE}. */
    int allocate(int typeId, long flowNumber, String name, String subject, long value) {
        room = room == UNKNOWN ? manager.available() : room;
        try {
            if (room > 0) {
                room--;
                int id = manager.allocate("evenflow " + name + ": " + subject, typeId, key -> {
                    key.putLong(CounterTypes.FLOW_NUMBER_OFFSET, flowNumber);
                    key.putStringAscii(CounterTypes.NAME_OFFSET, name);
                });
                set(id, value);
                return id;
            }
        } catch (IllegalStateException takenByTheApplication) {
            room = 0;
        }
        unpublished++;
        return NONE;
    }

    void set(int id, long value) {
        manager.setCounterValue(id, value);
    }

    /** Frees each counter of an array, and marks it as {@link #NONE}. */
    void free(int[] ids) {
        for (int i = 0; i < ids.length; i++) {
            if (ids[i] != NONE) {
                manager.free(ids[i]);
                ids[i] = NONE;
            }
        }
    }
}
