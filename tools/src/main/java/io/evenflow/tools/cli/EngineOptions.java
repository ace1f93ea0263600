package io.evenflow.tools.cli;

import io.evenflow.EngineSettings;
import io.evenflow.IoMode;
import io.evenflow.tools.run.Console;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The flags that choose how this process's engine runs. */
final class EngineOptions {
    @Option(
            names = {"-A", "--affinity"},
            paramLabel = "CPU",
            description = "Pin the pacing thread to this CPU.")
    @Nullable
    Integer cpu;

    @Option(
            names = "--io",
            paramLabel = "PATH",
            description = "The I/O path: ${COMPLETION-CANDIDATES} (default: auto).")
    IoMode io = IoMode.AUTO;

    EngineSettings settings(Console console) {
        EngineSettings settings = EngineSettings.defaults().withIo(io).withNoticeHandler(console::post);
        return cpu == null ? settings : settings.withCpu(cpu);
    }
}
