package io.evenflow.sim;

import java.util.PriorityQueue;

/** The virtual clock and its timers. A timer is queued at most once, which bounds the queue. */
public final class EventScheduler {
    public static final long NEVER = Long.MAX_VALUE;
    public static final long SECOND_NS = 1_000_000_000;

    private final PriorityQueue<EventTimer> timers = new PriorityQueue<>();
    private long nowNs;
    private long nextSequence;
    private long events;

    /** A reusable timer. Timers due at the same instant fire in the order in which they were set. */
    public final class EventTimer implements Comparable<EventTimer> {
        private final Runnable action;
        private long atNs = NEVER;
        private long sequence;

        private EventTimer(Runnable action) {
            this.action = action;
        }

        /** Runs the action no later than this. A timer is never postponed: an owner woken early sets it again. */
        public void wakeBy(long deadlineNs) {
            long dueNs = Math.max(deadlineNs, nowNs);
            if (dueNs < atNs) {
                if (atNs != NEVER) {
                    timers.remove(this);
                }
                atNs = dueNs;
                sequence = nextSequence++;
                timers.add(this);
            }
        }

        @Override
        public int compareTo(EventTimer other) {
            return atNs == other.atNs ? Long.compare(sequence, other.sequence) : Long.compare(atNs, other.atNs);
        }
    }

    public EventTimer timer(Runnable action) {
        return new EventTimer(action);
    }

    /** Runs an action once. It allocates, so what recurs with each packet of a simulation keeps a timer instead. */
    public void at(long timeNs, Runnable action) {
        timer(action).wakeBy(timeNs);
    }

    public long nowNs() {
        return nowNs;
    }

    /** Returns how many timers have fired, which is the cost of the run. */
    public long events() {
        return events;
    }

    /** Fires every timer that is due before this time, and moves the clock to it. */
    public void runUntil(long endNs) throws InterruptedException {
        while (fireNext(endNs - 1)) {
            if (Thread.interrupted()) {
                throw new InterruptedException();
            }
        }
        nowNs = endNs;
    }

    /** Moves the clock to the earliest timer and fires it, if it is due by this time. Returns whether it was. */
    public boolean fireNext(long byNs) {
        if (timers.isEmpty() || timers.element().atNs > byNs) {
            return false;
        }
        EventTimer timer = timers.remove();
        nowNs = timer.atNs;
        timer.atNs = NEVER;
        timer.action.run();
        events++;
        return true;
    }
}
