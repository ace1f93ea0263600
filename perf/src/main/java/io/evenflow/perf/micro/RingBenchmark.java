package io.evenflow.perf.micro;

import io.evenflow.linux.Ring;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.TearDown;

/** Filling, submitting and reaping one entry. It cancels a request that does not exist, so the kernel does little. */
@State(Scope.Thread)
public class RingBenchmark {
    private final Ring ring = new Ring(8, 16, Ring.Mode.ONE_THREAD);

    @Benchmark
    public boolean submit() {
        ring.prepareCancel(1, 2);
        ring.submit(1);
        return ring.next();
    }

    @TearDown
    public void close() {
        ring.close();
    }
}
