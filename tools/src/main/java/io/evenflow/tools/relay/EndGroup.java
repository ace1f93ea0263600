package io.evenflow.tools.relay;

import io.evenflow.Flow;
import io.evenflow.flow.Counter;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.function.IntFunction;
import org.jspecify.annotations.Nullable;

/** The network ends on one side of a stream, seen as one end. */
abstract class EndGroup<E extends RelayEnd> implements RelayEnd {
    /** Filled by {@link #open}, before another thread can see it. */
    final List<E> ends = new ArrayList<>();

    /** Opens so many ends. If one cannot open, it closes the others before it throws. */
    final void open(int count, IntFunction<E> opener) throws InterruptedException {
        try {
            while (ends.size() < count) {
                ends.add(opener.apply(ends.size()));
            }
        } catch (RuntimeException e) {
            close(Duration.ZERO);
            throw e;
        }
    }

    @Override
    public long total(Counter counter) {
        return ends.stream().mapToLong(end -> end.total(counter)).sum();
    }

    @Override
    public boolean isConnected() {
        for (int i = 0; i < ends.size(); i++) {
            if (ends.get(i).isConnected()) {
                return true;
            }
        }
        return false;
    }

    @Override
    public List<? extends Flow> openFlows() {
        return ends.stream().flatMap(end -> end.openFlows().stream()).toList();
    }

    /** Returns that of the first end that has had a flow. */
    @Override
    public @Nullable Flow current() {
        return ends.stream()
                .map(RelayEnd::current)
                .filter(Objects::nonNull)
                .findFirst()
                .orElse(null);
    }

    @Override
    public void finish() {
        ends.forEach(RelayEnd::finish);
    }

    /** The ends close side by side, so the timeout is for them all. */
    @Override
    public void close(Duration timeout) throws InterruptedException {
        long endNs = System.nanoTime() + timeout.toNanos();
        finish();
        for (E end : ends) {
            end.close(Duration.ofNanos(endNs - System.nanoTime()));
        }
    }
}
