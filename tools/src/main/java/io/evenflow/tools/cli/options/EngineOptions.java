package io.evenflow.tools.cli.options;

import io.evenflow.EngineSettings;
import io.evenflow.IoMode;
import io.evenflow.tools.run.Console;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The flags that choose how this process's engine runs. */
public final class EngineOptions {
    @Option(
            names = {"-A", "--affinity"},
            paramLabel = "CPU",
            description = "Pin the pacing thread to this CPU.")
    @Nullable
    Integer cpu;

    @Option(
            names = "--io",
            paramLabel = "PATH",
            description = "The I/O path: ${COMPLETION-CANDIDATES} (default: auto). af_xdp needs root or CAP_NET_RAW,"
                    + " and its data skips the firewall and queueing disciplines.")
    IoMode io = IoMode.AUTO;

    @Option(
            names = {"-Z", "--zerocopy"},
            description = "Send with io_uring's SEND_ZC. It helps only on a real NIC.")
    boolean zeroCopy;

    @Option(names = "--sqpoll", description = "Send through io_uring's polling thread. It needs a core to spare.")
    boolean sqPoll;

    @Option(names = "--spin", description = "Never sleep during a test, however low its rate.")
    boolean spin;

    /** Returns the settings of a test that never leaves this host. */
    public EngineSettings loopbackSettings(Console console) {
        if (io == IoMode.AF_XDP) {
            throw new IllegalArgumentException(
                    "af_xdp cannot send over loopback; run a client against a server on another host");
        }
        return settings(console);
    }

    public EngineSettings settings(Console console) {
        EngineSettings settings = EngineSettings.defaults()
                .withIo(io)
                .withZeroCopy(zeroCopy)
                .withSqPoll(sqPoll)
                .withAlwaysSpin(spin)
                .withNoticeHandler(console::post);
        return cpu == null ? settings : settings.withCpu(cpu);
    }
}
