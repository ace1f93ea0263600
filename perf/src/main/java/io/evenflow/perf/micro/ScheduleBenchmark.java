package io.evenflow.perf.micro;

import io.evenflow.flow.FlowSettings;
import io.evenflow.tfrc.core.send.Schedule;
import io.evenflow.tfrc.core.stats.Measurements;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.State;

/** One turn of a 10 Gbit/s schedule that sends one packet and records its pacing error. */
@State(Scope.Thread)
public class ScheduleBenchmark {
    private static final long GRANULARITY_NS = 100;

    private final FlowSettings settings = FlowSettings.defaults().withMaxBitsPerSecond(10_000_000_000L);
    private final Schedule schedule = new Schedule(settings, new Measurements());

    @Benchmark
    public long turn() {
        long dueBytes = schedule.begin(schedule.dueNs(), GRANULARITY_NS);
        schedule.onSent(1, settings.datagramLength());
        return dueBytes;
    }
}
