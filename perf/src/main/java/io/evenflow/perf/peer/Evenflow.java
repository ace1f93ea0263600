package io.evenflow.perf.peer;

import io.evenflow.perf.lab.Child;
import io.evenflow.perf.lab.Command;
import io.evenflow.perf.lab.Lab;
import io.evenflow.perf.lab.Load;
import io.evenflow.perf.lab.Metric;
import io.evenflow.perf.lab.Network;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** The evenflow command, with its default controller. */
final class Evenflow implements Tool {
    private static final double OMIT_SECONDS = 0.5;
    private static final Pattern COLLECTION = Pattern.compile("(?m)^\\[(\\d+)ms].* Pause ");

    /** A running server, and the file in which its JVM logs collections. */
    record Server(Child process, int port, Path gcLog) {}

    private final Lab lab;
    private final String label;
    private final List<String> flags;
    private final List<String> clientFlags;
    private final int timeFactor;
    private final Map<Network, Server> servers;
    private final boolean keepsServer;

    /**
     * Makes a tool whose runs last {@code timeFactor} times as long as asked, with {@code flags} at both ends.
     *
     * @param sharedServers idle servers that outlive a run, which saves their warm-up; null for a new one each time
     */
    Evenflow(
            Lab lab,
            String label,
            List<String> flags,
            List<String> clientFlags,
            int timeFactor,
            @Nullable Map<Network, Server> sharedServers) {
        this.lab = lab;
        this.label = label;
        this.flags = flags;
        this.clientFlags = clientFlags;
        this.timeFactor = timeFactor;
        keepsServer = sharedServers != null;
        servers = sharedServers != null ? sharedServers : new EnumMap<>(Network.class);
    }

    @Override
    public String label() {
        return label;
    }

    @Override
    public int port(Load load) throws IOException, InterruptedException {
        return server(load.network()).port();
    }

    private Server server(Network network) throws IOException, InterruptedException {
        Server server = servers.get(network);
        if (server == null || !server.process().isAlive()) {
            int port = Lab.freePort();
            Path gcLog = lab.newFile();
            Command command = command("server", Lab.End.RECEIVER, port, gcLog).add("-B", network.receiverAddress());
            server = new Server(lab.startJvm(network, Lab.End.RECEIVER, command).awaitPort(port), port, gcLog);
            servers.put(network, server);
        }
        return server;
    }

    @Override
    public Map<Metric, Double> run(Load load, int port, int seconds) throws IOException, InterruptedException {
        Server server = server(load.network());
        int testSeconds = seconds * timeFactor;
        Path gcLog = lab.newFile();
        Command client = command("client", Lab.End.SENDER, port, gcLog)
                .add(load.network().receiverAddress(), "-J", "-t", testSeconds, "-O", OMIT_SECONDS)
                .add("-l", load.length(), "-w", lab.bufferBytes())
                .addAll(clientFlags)
                .addIf(load.isCapped(), "-b", load.bitsPerSecond())
                .addIf(!load.offload(), "--no-gso", "--no-gro");
        try (Child sender = lab.startJvm(load.network(), Lab.End.SENDER, client)) {
            String json = sender.finish(testSeconds);
            long fromMs = System.currentTimeMillis() - (long) ((testSeconds + OMIT_SECONDS) * 1000);
            Output report = new Output(json);
            Map<Metric, Double> figures = report.received(load, "/end/sum_received");
            figures.put(Metric.RTT, report.number("/end/rtt_us/p50"));
            figures.put(Metric.SENDER_MEMORY, sender.peakResidentMib());
            figures.put(Metric.RECEIVER_MEMORY, server.process().peakResidentMib());
            figures.put(
                    Metric.COLLECTIONS,
                    collections(Files.readString(gcLog) + Files.readString(server.gcLog()), fromMs));
            return figures;
        } finally {
            if (!keepsServer) {
                server.process().stop();
            }
        }
    }

    private Command command(String role, Lab.End end, int port, Path gcLog) {
        String inherited = System.getenv().getOrDefault("EVENFLOW_JAVA_OPTIONS", "");
        return Command.of(lab.path("bin/evenflow"), role, "-p", port, "-A", lab.cpu(end))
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
