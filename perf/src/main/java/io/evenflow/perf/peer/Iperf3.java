package io.evenflow.perf.peer;

import io.evenflow.perf.lab.Child;
import io.evenflow.perf.lab.Command;
import io.evenflow.perf.lab.Lab;
import io.evenflow.perf.lab.Load;
import io.evenflow.perf.lab.Metric;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/**
 * One build of iperf3.
 *
 * @param flags the client's settings beyond the load
 */
record Iperf3(Lab lab, String program, String version, List<String> flags) implements Tool {
    /** From here up, iperf3 cannot hold a rate with one system call for each packet. */
    private static final long NEEDS_OFFLOAD_BITS_PER_SECOND = 2_000_000_000L;

    /** Returns the settings that are worth a try with this load. */
    static List<Tool> candidates(Lab lab, String program, Load load) throws IOException, InterruptedException {
        String version = new Output(lab.output(Command.of(program, "--version"))).find("iperf (\\S+)");
        boolean fast = !load.isCapped() || load.bitsPerSecond() >= NEEDS_OFFLOAD_BITS_PER_SECOND;
        boolean gsro = fast
                && load.offload()
                && lab.output(Command.of(program, "--help")).contains("--gsro");
        List<String> plain = gsro ? List.of("--gsro") : List.of();
        List<String> fineTimer = new ArrayList<>(plain);
        fineTimer.addAll(List.of("--pacing-timer", Long.toString(Math.max(1, (long) (load.gapNs() / 2000)))));
        return (load.isCapped() ? Stream.of(plain, fineTimer) : Stream.of(plain))
                .<Tool>map(flags -> new Iperf3(lab, program, version, flags))
                .toList();
    }

    @Override
    public String label() {
        return ("iperf3 " + version + " " + String.join(" ", flags)).strip();
    }

    @Override
    public Map<Metric, Double> run(Load load, int port, int seconds) throws IOException, InterruptedException {
        String address = load.network().receiverAddress();
        Command server = Command.of(program, "-s", "-1", "-B", address, "-p", port, "-i", 0, "-J");
        Command client = Command.of(program, "-c", address, "-p", port, "-u", "-i", 0, "-J", "-t", seconds)
                .add("-b", load.bitsPerSecond(), "-l", load.length(), "-w", lab.bufferBytes())
                .addAll(flags);
        try (Child receiver =
                        lab.start(load.network(), Lab.End.RECEIVER, server).awaitPort(port);
                Child sender = lab.start(load.network(), Lab.End.SENDER, client)) {
            Output report = new Output(sender.finish(seconds));
            receiver.finish(0);
            return report.received(load, "/end/sum_received");
        }
    }
}
