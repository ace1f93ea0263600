package io.evenflow.perf.peer;

import io.evenflow.perf.testbed.BenchMetric;
import io.evenflow.perf.testbed.ChildProcess;
import io.evenflow.perf.testbed.Load;
import io.evenflow.perf.testbed.ProcessCommand;
import io.evenflow.perf.testbed.Testbed;
import io.evenflow.perf.testbed.TrafficTool;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.Map;
import java.util.SplittableRandom;

/** Two relays with no flags that copy a file of random bytes. The time is the sender's, from its start to its exit. */
public final class FileRelayTool implements TrafficTool {
    private static final int MEGABYTE = 1_000_000;
    private static final int PATIENCE_SECONDS = 120;

    private final Testbed testbed;
    private final int megabytes;
    private final Path file;

    /** Writes the file, which stays in the page cache. */
    public FileRelayTool(Testbed testbed, int megabytes) throws IOException, InterruptedException {
        this.testbed = testbed;
        this.megabytes = megabytes;
        file = testbed.newFile();
        SplittableRandom random = new SplittableRandom(megabytes);
        byte[] block = new byte[MEGABYTE];
        try (OutputStream out = Files.newOutputStream(file, StandardOpenOption.CREATE_NEW)) {
            for (int i = 0; i < megabytes; i++) {
                random.nextBytes(block);
                out.write(block);
            }
        }
        testbed.output(ProcessCommand.of("sync", file));
    }

    @Override
    public String label() {
        return "Evenflow, a file of " + megabytes + " MB";
    }

    @Override
    public Map<BenchMetric, Double> run(Load load, int port, int seconds) throws IOException, InterruptedException {
        Path copy = testbed.newFile();
        try (ChildProcess receiver = start(load, Testbed.Role.RECEIVER, "tfrc://:" + port + " - >\"$1\"", copy)
                .awaitPort(port)) {
            long startNs = System.nanoTime();
            try (ChildProcess sender = start(
                    load,
                    Testbed.Role.SENDER,
                    "- tfrc://" + load.network().receiverAddress() + ":" + port + " <\"$1\"",
                    file)) {
                sender.finish(PATIENCE_SECONDS);
                double gigabitsPerSecond = 8.0 * megabytes * MEGABYTE / (double) (System.nanoTime() - startNs);
                if (Files.mismatch(file, copy) >= 0) {
                    throw new IOException("the copy differs from the file");
                }
                return Map.of(
                        BenchMetric.RATE,
                        gigabitsPerSecond,
                        BenchMetric.OUR_RATE,
                        1000 * gigabitsPerSecond,
                        BenchMetric.SENDER_MEMORY,
                        sender.peakResidentMib(),
                        BenchMetric.RECEIVER_MEMORY,
                        receiver.peakResidentMib());
            }
        } finally {
            Files.deleteIfExists(copy);
        }
    }

    private ChildProcess start(Load load, Testbed.Role role, String arguments, Path redirected)
            throws IOException, InterruptedException {
        return testbed.startJvm(
                load.network(),
                role,
                ProcessCommand.of(
                        "sh", "-c", "exec \"$0\" relay " + arguments, testbed.path("bin/evenflow"), redirected));
    }
}
