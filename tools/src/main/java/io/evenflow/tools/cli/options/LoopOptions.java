package io.evenflow.tools.cli.options;

import io.evenflow.tools.ping.LoopSettings;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The flags that choose how the thread of a ping or a reflector runs. */
public final class LoopOptions {
    @Option(
            names = {"-A", "--affinity"},
            paramLabel = "CPU",
            description = "Pin the socket's thread to this CPU.")
    @Nullable
    Integer cpu;

    @Option(names = "--spin", description = "Never sleep. This gives the least latency, and uses a whole core.")
    boolean spin;

    public LoopSettings settings() {
        if (cpu != null && cpu < 0) {
            throw new IllegalArgumentException("-A takes a CPU's number, not " + cpu);
        }
        return new LoopSettings(cpu, spin);
    }
}
