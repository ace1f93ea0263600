package io.evenflow.engine.agent;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.tfrc.core.spi.Failure;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class DeadlineHeapTest {
    private static final class Inert extends Task {
        @Override
        protected void start(long nowNs) {}

        @Override
        protected void run(long nowNs) {}

        @Override
        protected void abort(Failure reason, long nowNs) {}

        @Override
        protected void discard() {}
    }

    @Test
    void alwaysKnowsTheEarliestDeadline() {
        SplittableRandom random = new SplittableRandom(1);
        List<Inert> tasks = Stream.generate(Inert::new).limit(50).toList();
        Map<Task, Long> deadlines = new HashMap<>();
        DeadlineHeap<Task> heap = new DeadlineHeap<>(tasks.size());
        for (int i = 0; i < 20_000; i++) {
            Task task = tasks.get(random.nextInt(tasks.size()));
            long deadline = random.nextInt(4) == 0 ? Long.MAX_VALUE : random.nextLong(200);
            heap.set(task.sendDeadline, deadline);
            deadlines.put(task, deadline);
            long earliest = Collections.min(deadlines.values());
            assertEquals(earliest, heap.earliestNs());
            assertTrue(earliest == Long.MAX_VALUE || deadlines.get(heap.earliest()) == earliest);
        }
    }
}
