package io.evenflow.perf.peer;

import io.evenflow.perf.testbed.BenchMetric;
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
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;

/**
 * The evenflow command, with its default controller.
 *
 * @param checkout the folder whose bin/evenflow is run
 * @param flags the flags of both ends
 * @param timeFactor how many times longer than asked a run lasts
 * @param servers the running servers; tools with the same checkout and flags may share them
 * @param keepsServer whether a server outlives a run, which saves its warm-up
 */
record EvenflowTool(
        Testbed testbed,
        String label,
        Path checkout,
        List<String> flags,
        List<String> clientFlags,
        int timeFactor,
        Map<Network, EvenflowTool.RunningServer> servers,
        boolean keepsServer)
        implements TrafficTool {
    private static final double OMIT_SECONDS = 0.5;
    private static final Pattern COLLECTION = Pattern.compile("(?m)^\\[(\\d+)ms].* Pause ");

    /** A running server, and the file in which its JVM logs collections. */
    record RunningServer(ChildProcess process, int port, Path gcLog) {}

    @Override
    public int port(Load load) throws IOException, InterruptedException {
        return server(load.network()).port();
    }

    private RunningServer server(Network network) throws IOException, InterruptedException {
        RunningServer server = servers.get(network);
        if (server == null || !server.process().isAlive()) {
            int port = Testbed.freePort();
            Path gcLog = testbed.newFile();
            ProcessCommand command =
                    command("server", Testbed.Role.RECEIVER, port, gcLog).add("-B", network.receiverAddress());
            server = new RunningServer(
                    testbed.startJvm(network, Testbed.Role.RECEIVER, command).awaitOutput("Listening"), port, gcLog);
            servers.put(network, server);
        }
        return server;
    }

    @Override
    public Map<BenchMetric, Double> run(Load load, int port, int seconds) throws IOException, InterruptedException {
        RunningServer server = server(load.network());
        int testSeconds = seconds * timeFactor;
        Path gcLog = testbed.newFile();
        ProcessCommand client = command("client", Testbed.Role.SENDER, port, gcLog)
                .add(load.network().receiverAddress(), "-J", "-t", testSeconds, "-O", OMIT_SECONDS)
                .add("-l", load.length(), "-w", testbed.bufferBytes())
                .addAll(clientFlags)
                .addIf(load.isCapped(), "-b", load.bitsPerSecond())
                .addIf(!load.offload(), "--no-gso", "--no-gro");
        try (ChildProcess sender = testbed.startJvm(load.network(), Testbed.Role.SENDER, client)) {
            String json = sender.finish(testSeconds);
            long fromMs = System.currentTimeMillis() - (long) ((testSeconds + OMIT_SECONDS) * 1000);
            ToolOutput report = new ToolOutput(json);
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

    /** Runs a test of one second, with none omitted, and takes the time from the command's start to its exit. */
    Map<BenchMetric, Double> timeShortTest(Load load, int port) throws IOException, InterruptedException {
        ProcessCommand client = command("client", Testbed.Role.SENDER, port, testbed.newFile())
                .add(
                        load.network().receiverAddress(),
                        "-J",
                        "-t",
                        1,
                        "-w",
                        testbed.bufferBytes(),
                        "-b",
                        load.bitsPerSecond());
        long startNs = System.nanoTime();
        try (ChildProcess sender = testbed.startJvm(load.network(), Testbed.Role.SENDER, client)) {
            String json = sender.finish(1);
            double seconds = (double) (System.nanoTime() - startNs) / 1e9;
            Map<BenchMetric, Double> figures = new ToolOutput(json).received(load, "/end/sum_received");
            figures.put(BenchMetric.OVERHEAD, seconds - 1);
            return figures;
        }
    }

    private ProcessCommand command(String subcommand, Testbed.Role role, int port, Path gcLog) {
        String inherited = System.getenv().getOrDefault("EVENFLOW_JAVA_OPTIONS", "");
        return ProcessCommand.of(checkout.resolve("bin/evenflow"), subcommand, "-p", port, "-A", testbed.cpu(role))
                .addAll(flags)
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
