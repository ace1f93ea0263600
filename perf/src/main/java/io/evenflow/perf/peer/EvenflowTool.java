package io.evenflow.perf.peer;

import io.evenflow.perf.testbed.BenchMetric;
import io.evenflow.perf.testbed.BenchRun;
import io.evenflow.perf.testbed.ChildProcess;
import io.evenflow.perf.testbed.Load;
import io.evenflow.perf.testbed.Network;
import io.evenflow.perf.testbed.ProcessCommand;
import io.evenflow.perf.testbed.Testbed;
import io.evenflow.perf.testbed.ToolOutput;
import io.evenflow.perf.testbed.TrafficTool;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;

/**
 * The evenflow command, with its default controller.
 *
 * @param launcher the bin/evenflow that is run
 * @param flags the flags of both ends
 * @param timeFactor how many times longer than asked a run lasts
 * @param servers the running servers; tools with the same launcher and flags may share them
 * @param keepsServer whether a server outlives a run, which saves its warm-up
 */
public record EvenflowTool(
        String label,
        String launcher,
        List<String> flags,
        List<String> clientFlags,
        int timeFactor,
        Map<Network, EvenflowTool.RunningServer> servers,
        boolean keepsServer)
        implements TrafficTool {
    static final String OUR_LAUNCHER = "bin/evenflow";

    private static final double OMIT_SECONDS = 0.5;
    private static final Pattern COLLECTION = Pattern.compile("(?m)^\\[(\\d+)ms].* Pause ");

    /** A running server, and the file in which its JVM logs collections. */
    record RunningServer(ChildProcess process, int port, Path gcLog) {}

    /** Returns this checkout's command, with a new server for each run. */
    static EvenflowTool restarted(String label, List<String> flags, List<String> clientFlags, int timeFactor) {
        return new EvenflowTool(label, OUR_LAUNCHER, flags, clientFlags, timeFactor, new HashMap<>(), false);
    }

    @Override
    public int port(Testbed testbed, Network network) throws IOException, InterruptedException {
        return server(testbed, network).port();
    }

    private RunningServer server(Testbed testbed, Network network) throws IOException, InterruptedException {
        RunningServer server = servers.get(network);
        if (server == null || !server.process().isAlive()) {
            int port = Testbed.freePort();
            Path gcLog = testbed.newFile();
            ProcessCommand command = command(testbed, "server", Testbed.Role.RECEIVER, port, gcLog)
                    .add("-B", network.receiverAddress());
            server = new RunningServer(
                    testbed.start(network, Testbed.Role.RECEIVER, command).awaitOutput("Listening"), port, gcLog);
            servers.put(network, server);
        }
        return server;
    }

    @Override
    public Map<BenchMetric, Double> run(BenchRun run) throws IOException, InterruptedException {
        Load load = run.load();
        RunningServer server = server(run.testbed(), load.network());
        int testSeconds = run.seconds() * timeFactor;
        Path gcLog = run.testbed().newFile();
        ProcessCommand client = client(run, testSeconds, gcLog)
                .add("-O", OMIT_SECONDS, "-l", load.length())
                .addAll(clientFlags)
                .addIf(!load.offload(), "--no-gso", "--no-gro");
        try {
            ChildProcess sender = run.start(Testbed.Role.SENDER, client);
            ToolOutput report = sender.finish(testSeconds);
            long fromMs = System.currentTimeMillis() - (long) ((testSeconds + OMIT_SECONDS) * 1000);
            Map<BenchMetric, Double> figures = report.received(load, "/end/sum_received");
            figures.put(BenchMetric.OUR_RATE, report.number("/end/sum_received/bits_per_second") / 1e6);
            figures.put(BenchMetric.RTT, report.number("/end/rtt_us/p50"));
            figures.put(BenchMetric.SENDER_MEMORY, sender.peakResidentMib());
            figures.put(BenchMetric.RECEIVER_MEMORY, server.process().peakResidentMib());
            figures.put(
                    BenchMetric.COLLECTIONS,
                    collections(Files.readString(gcLog) + Files.readString(server.gcLog()), fromMs));
            return figures;
        } finally {
            if (!keepsServer) {
                server.process().close();
            }
        }
    }

    ProcessCommand client(BenchRun run, int seconds, Path gcLog) {
        return command(run.testbed(), "client", Testbed.Role.SENDER, run.port(), gcLog)
                .add(run.host(), "-J", "-t", seconds, "-w", run.testbed().bufferBytes())
                .addIf(run.load().isCapped(), "-b", run.load().bitsPerSecond());
    }

    private ProcessCommand command(Testbed testbed, String subcommand, Testbed.Role role, int port, Path gcLog) {
        String inherited = System.getenv().getOrDefault("EVENFLOW_JAVA_OPTIONS", "");
        return ProcessCommand.of(testbed.path(launcher), subcommand, "-p", port, "-A", testbed.cpu(role))
                .addAll(flags)
                .onBothCpus()
                .withVariable("EVENFLOW_JAVA_OPTIONS", inherited + " -Xlog:gc:file=" + gcLog + ":timemillis");
    }

    /** Counts the pauses in a GC log from a wall-clock time on. */
    static double collections(String gcLog, long fromMs) {
        return (double) COLLECTION
                .matcher(gcLog)
                .results()
                .filter(pause -> Long.parseLong(pause.group(1)) >= fromMs)
                .count();
    }
}
