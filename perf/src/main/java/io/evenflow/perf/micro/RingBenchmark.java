package io.evenflow.perf.micro;

import io.evenflow.linux.EventFd;
import io.evenflow.linux.Ring;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.TearDown;

/** Filling, submitting and reaping one entry. It polls a descriptor that is ready, so the kernel does little. */
@State(Scope.Thread)
public class RingBenchmark {
    private final Ring ring = new Ring(8, 16, Ring.Mode.ONE_THREAD);
    private final EventFd ready = new EventFd();

    public RingBenchmark() {
        ready.signal();
    }

    @Benchmark
    public boolean submit() {
        ring.preparePoll(ready.fd(), 1);
        ring.submit(1);
        return ring.next();
    }

    @TearDown
    public void close() {
        ring.close();
        ready.close();
    }
}
