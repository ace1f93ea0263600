package io.evenflow.tools.sim.network;

import io.evenflow.tfrc.core.spi.Connection;
import java.util.PriorityQueue;

/** The virtual clock and its timers. A timer is queued at most once, which bounds the queue. */
public final class EventScheduler {
    public static final long NEVER = Connection.NEVER;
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

    public long nowNs() {
        return nowNs;
    }

    /** Returns how many timers have fired, which is the cost of the run. */
    public long events() {
        return events;
    }

    /** Fires every timer that is due before this time, and moves the clock to it. */
    public void runUntil(long endNs) throws InterruptedException {
        while (!timers.isEmpty() && timers.element().atNs < endNs) {
            EventTimer timer = timers.remove();
            nowNs = timer.atNs;
            timer.atNs = NEVER;
            timer.action.run();
            events++;
            if (Thread.interrupted()) {
                throw new InterruptedException();
            }
        }
        nowNs = endNs;
    }
}
