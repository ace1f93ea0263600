package io.evenflow.perf.peer;

import io.evenflow.perf.testbed.BenchMetric;
import io.evenflow.perf.testbed.BenchRun;
import io.evenflow.perf.testbed.ChildProcess;
import io.evenflow.perf.testbed.ProcessCommand;
import io.evenflow.perf.testbed.Testbed;
import io.evenflow.perf.testbed.TrafficTool;
import java.io.IOException;
import java.io.RandomAccessFile;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;

/**
 * Two relays with no flags that copy a file. The time is the sender's, from its start to its exit, and its status says
 * that everything was written. To keep the disk out of it, the file is a hole in memory, and the copy is discarded.
 */
public record FileRelayTool(int megabytes) implements TrafficTool {
    private static final int MEGABYTE = 1_000_000;
    private static final int PATIENCE_SECONDS = 120;

    @Override
    public String label() {
        return "Evenflow, a file of " + megabytes + " MB";
    }

    @Override
    public Map<BenchMetric, Double> run(BenchRun run) throws IOException, InterruptedException {
        Path file = Files.createTempFile(Path.of("/dev/shm"), "evenflow", null);
        try (RandomAccessFile hole = new RandomAccessFile(file.toFile(), "rw")) {
            hole.setLength((long) megabytes * MEGABYTE);
            ProcessCommand from = run.testbed().evenflow("relay", "-", "tfrc://" + run.host() + ":" + run.port());
            ProcessCommand to = run.testbed().evenflow("relay", "tfrc://:" + run.port(), "-");
            ChildProcess receiver = run.startReceiver(to.redirected(">", Path.of("/dev/null")));
            long startNs = System.nanoTime();
            ChildProcess sender = run.start(Testbed.Role.SENDER, from.redirected("<", file));
            sender.finish(PATIENCE_SECONDS);
            double gigabitsPerSecond = 8.0 * megabytes * MEGABYTE / (double) (System.nanoTime() - startNs);
            return Map.of(
                    BenchMetric.RATE,
                    gigabitsPerSecond,
                    BenchMetric.OUR_RATE,
                    1000 * gigabitsPerSecond,
                    BenchMetric.SENDER_MEMORY,
                    sender.peakResidentMib(),
                    BenchMetric.RECEIVER_MEMORY,
                    receiver.peakResidentMib());
        } finally {
            Files.delete(file);
        }
    }
}
