package io.evenflow.tools.cli.options;

import io.evenflow.EngineSettings;
import io.evenflow.IoMode;
import io.evenflow.tools.console.Console;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The flags that choose how this process's engine runs. */
public final class EngineOptions {
    private static final Pattern CPU_RANGE = Pattern.compile("(\\d{1,9})(?:-(\\d{1,4}))?");

    @Option(
            names = {"-A", "--affinity"},
            paramLabel = "CPUS",
            description = "Pin the pacing thread to this CPU. With a list such as 2,4-6, run one on each, "
                    + "and spread the streams over them.")
    String cpus = "";

    @Option(
            names = "--io",
            paramLabel = "PATH",
            description = "The I/O path: ${COMPLETION-CANDIDATES} (default: auto). af_xdp needs root,"
                    + " and its data skips the firewall and queueing disciplines.")
    IoMode io = IoMode.AUTO;

    @Option(
            names = {"-Z", "--zerocopy"},
            description = "Send with io_uring's SEND_ZC. It helps only on a real NIC.")
    boolean zeroCopy;

    @Option(names = "--sqpoll", description = "Send through io_uring's polling thread. It needs a core to spare.")
    boolean sqPoll;

    @Option(names = "--spin", description = "Never sleep while there is a flow, however low its rate.")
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
        return EngineSettings.defaults()
                .withCpus(cpus.isEmpty() ? List.of() : cpuList(cpus))
                // Each stream of a test has its own port, so that routers and NICs treat it as a flow.
                .withSocketSharing(false)
                .withIo(io)
                .withZeroCopy(zeroCopy)
                .withSqPoll(sqPoll)
                .withAlwaysSpin(spin)
                .withNoticeHandler(console::post);
    }

    /**
     * Reads -A as an iperf3 client does: the second of two CPUs is the server's. It returns that, and keeps the first.
     */
    public @Nullable Integer takePeerCpu() {
        if (!cpus.matches("\\d{1,9},\\d{1,9}")) {
            return null;
        }
        int comma = cpus.indexOf(',');
        Integer peer = Integer.valueOf(cpus.substring(comma + 1));
        cpus = cpus.substring(0, comma);
        return peer;
    }

    /** Reads CPUs as taskset's list has them. */
    private static List<Integer> cpuList(String text) {
        List<Integer> list = new ArrayList<>();
        for (String item : text.split(",", -1)) {
            Matcher range = CPU_RANGE.matcher(item);
            boolean valid = range.matches();
            int first = valid ? Integer.parseInt(range.group(1)) : 0;
            int last = valid && range.group(2) != null ? Integer.parseInt(range.group(2)) : first;
            if (!valid || last < first) {
                throw new IllegalArgumentException(
                        "-A takes a CPU's number, or a list such as 2,4-6, not '" + text + "'");
            }
            IntStream.rangeClosed(first, last).forEach(list::add);
        }
        return list;
    }
}
