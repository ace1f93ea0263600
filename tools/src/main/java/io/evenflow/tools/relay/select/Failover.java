package io.evenflow.tools.relay.select;

import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import org.agrona.DirectBuffer;
import org.agrona.concurrent.NanoClock;

/**
 * Passes on the first input that is alive. An input is alive while its datagrams come less than a timeout apart. One
 * that has failed takes over again only once it has been steady for a while, so that a flapping input does not break
 * the stream each time it comes back.
 */
public final class Failover implements InputSelector {
    /** An input that has failed is steady again after so many timeouts without a gap. */
    static final int STEADY_TIMEOUTS = 10;

    private static final int NONE = -1;

    private final List<Input> inputs = new ArrayList<>();
    private final long timeoutNs;
    private final NanoClock clock;
    private int active = NONE;
    private long switches;
    private long switchesReported;

    /** Makes one that passes each input on to the sink at its place in a list. */
    public Failover(List<LiveSink> next, Duration timeout, NanoClock clock) {
        next.forEach(sink -> inputs.add(new Input(inputs.size(), sink)));
        timeoutNs = timeout.toNanos();
        this.clock = clock;
    }

    private final class Input implements LiveSink {
        final int index;
        final LiveSink next;
        long datagrams;
        long heardNs;
        boolean hasSender;

        /** From when it may take over from a later input that is alive. */
        long steadyNs;

        Input(int index, LiveSink next) {
            this.index = index;
            this.next = next;
        }

        @Override
        public void onPayload(DirectBuffer buffer, int offset, int length) {
            synchronized (Failover.this) {
                long nowNs = clock.nanoTime();
                if (!isAlive(nowNs)) {
                    steadyNs = nowNs + (datagrams == 0 ? 0 : STEADY_TIMEOUTS * timeoutNs);
                }
                if (index != active && mayTakeOver(nowNs)) {
                    switchTo(index);
                }
                datagrams++;
                heardNs = nowNs;
                hasSender = true;
                if (index == active) {
                    next.onPayload(buffer, offset, length);
                }
            }
        }

        private boolean mayTakeOver(long nowNs) {
            if (active != NONE && inputs.get(active).isAlive(nowNs)) {
                return index < active && nowNs - steadyNs >= 0;
            }
            // An earlier input gets its turn if it has had data since this one. Waiting for any other would lose more.
            for (int i = 0; i < index && isAlive(nowNs); i++) {
                if (inputs.get(i).isAlive(nowNs) && inputs.get(i).heardNs - heardNs >= 0) {
                    return false;
                }
            }
            return true;
        }

        boolean isAlive(long nowNs) {
            return hasSender && nowNs - heardNs < timeoutNs;
        }

        @Override
        public void onBreak() {
            synchronized (Failover.this) {
                hasSender = false;
                if (index == active) {
                    next.onBreak();
                }
            }
        }
    }

    private void switchTo(int index) {
        if (active != NONE) {
            inputs.get(active).next.onBreak();
            switches++;
        }
        active = index;
    }

    @Override
    public LiveSink input(int index) {
        return inputs.get(index);
    }

    @Override
    public synchronized boolean isActive(int index) {
        return index == active && inputs.get(index).isAlive(clock.nanoTime());
    }

    @Override
    public synchronized long datagrams(int index) {
        return inputs.get(index).datagrams;
    }

    @Override
    public synchronized List<SelectorCount> counts() {
        return List.of(new SelectorCount("failovers", "changes from one input to another", switches));
    }

    /** It writes outside the lock, so that a slow log holds up no datagram. */
    @Override
    public void report(Consumer<String> log) {
        news().ifPresent(log);
    }

    private synchronized Optional<String> news() {
        boolean switched = switchesReported != switches;
        switchesReported = switches;
        return switched ? Optional.of("from " + (active + 1) + ": has taken over") : Optional.empty();
    }
}
