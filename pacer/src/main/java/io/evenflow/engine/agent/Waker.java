package io.evenflow.engine.agent;

import io.evenflow.linux.EventFd;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.locks.LockSupport;

/** Lets any thread wake the pacing thread, with a system call only if it is asleep. */
final class Waker implements AutoCloseable {
    private static final int AWAKE = 0;
    private static final int ASLEEP = 1;
    private static final int SIGNALLING = 2;

    private final AtomicInteger state = new AtomicInteger(AWAKE);
    private final EventFd eventFd = new EventFd();

    EventFd eventFd() {
        return eventFd;
    }

    /** Announces sleep. Look for work once more after this. Returns false if a signal is still on its way. */
    boolean beforeSleep() {
        return state.compareAndSet(AWAKE, ASLEEP);
    }

    void afterSleep() {
        state.compareAndSet(ASLEEP, AWAKE);
    }

    void wake() {
        if (state.get() == ASLEEP && state.compareAndSet(ASLEEP, SIGNALLING)) {
            eventFd.signal();
            state.set(AWAKE);
        }
    }

    /** Waits out a signal under way, which could otherwise write to the descriptor's next owner. */
    @Override
    public void close() {
        afterSleep();
        while (state.get() == SIGNALLING) {
            LockSupport.parkNanos(10_000);
        }
        eventFd.close();
    }
}
