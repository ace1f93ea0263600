package io.evenflow.perf.peer;

import io.evenflow.perf.testbed.BenchMetric;
import io.evenflow.perf.testbed.BenchRun;
import io.evenflow.perf.testbed.ChildProcess;
import io.evenflow.perf.testbed.Load;
import io.evenflow.perf.testbed.ProcessCommand;
import io.evenflow.perf.testbed.Testbed;
import io.evenflow.perf.testbed.ToolOutput;
import io.evenflow.perf.testbed.TrafficTool;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/**
 * One build of iperf3.
 *
 * @param flags the client's settings beyond the load
 * @param ourClient whether Evenflow is the client
 */
record Iperf3(String program, String version, List<String> flags, boolean ourClient) implements TrafficTool {
    /** From here up, iperf3 cannot hold a rate with one system call for each packet. */
    private static final long NEEDS_OFFLOAD_BITS_PER_SECOND = 2_000_000_000L;

    /** Returns the settings that may suit this load best. */
    static List<TrafficTool> candidates(Testbed testbed, String program, Load load)
            throws IOException, InterruptedException {
        String version = version(testbed, program);
        boolean fast = !load.isCapped() || load.bitsPerSecond() >= NEEDS_OFFLOAD_BITS_PER_SECOND;
        boolean gsro = fast
                && load.offload()
                && testbed.output(ProcessCommand.of(program, "--help")).text().contains("--gsro");
        List<String> plain = gsro ? List.of("--gsro") : List.of();
        List<String> fineTimer = new ArrayList<>(plain);
        fineTimer.addAll(List.of("--pacing-timer", Long.toString(Math.max(1, (long) (load.gapNs() / 2000)))));
        return (load.isCapped() ? Stream.of(plain, fineTimer) : Stream.of(plain))
                .<TrafficTool>map(flags -> new Iperf3(program, version, flags, false))
                .toList();
    }

    /** Returns Evenflow as the client of a build's server. */
    static TrafficTool withOurClient(Testbed testbed, String program, List<String> flags)
            throws IOException, InterruptedException {
        return new Iperf3(program, version(testbed, program), flags, true);
    }

    private static String version(Testbed testbed, String program) throws IOException, InterruptedException {
        return testbed.output(ProcessCommand.of(program, "--version")).find("iperf (\\S+)");
    }

    @Override
    public String label() {
        String settings = String.join(" ", flags);
        return ourClient
                ? ("Evenflow " + settings).strip() + " to iperf3 " + version
                : ("iperf3 " + version + " " + settings).strip();
    }

    @Override
    public Map<BenchMetric, Double> run(BenchRun run) throws IOException, InterruptedException {
        Testbed testbed = run.testbed();
        Load load = run.load();
        ProcessCommand client = ourClient ? testbed.evenflow() : ProcessCommand.of(program);
        client.add("-c", run.host(), "-p", run.port(), "-u", "-i", 0, "-J", "-t", run.seconds())
                .add("-b", load.bitsPerSecond(), "-l", load.length(), "-w", testbed.bufferBytes())
                .addIf(ourClient, "-A", testbed.cpu(Testbed.Role.SENDER))
                .addAll(flags);
        ChildProcess server = run.startReceiver(
                ProcessCommand.of(program, "-s", "-1", "-B", run.host(), "-p", run.port(), "-i", 0, "-J"));
        ToolOutput report = run.runSender(client);
        server.finish(0);
        Map<BenchMetric, Double> figures = report.received(load, "/end/sum_received");
        figures.put(BenchMetric.SENT_RATE, report.number("/end/sum_sent/bits_per_second") / 1e9);
        return figures;
    }
}
