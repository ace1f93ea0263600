package io.evenflow.perf.capture;

import io.evenflow.perf.testbed.BenchMetric;
import io.evenflow.perf.testbed.BenchRun;
import io.evenflow.perf.testbed.ChildProcess;
import io.evenflow.perf.testbed.Load;
import io.evenflow.perf.testbed.ProcessCommand;
import io.evenflow.perf.testbed.Testbed;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.time.Duration;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** A tcpdump on the receiver's CPU and interface, which keeps the data packets that go to one port. */
public final class Capture implements AutoCloseable {
    private static final int SNAP_BYTES = 48;
    private static final int BUFFER_KIB = 256 * 1024;
    private static final long SKIP_NS = 500_000_000;
    /** Time for tcpdump to write what it holds. The kernel keeps the last block, of up to 2,000 packets or so. */
    private static final Duration DRAIN_WAIT = Duration.ofMillis(200);

    private static final Pattern DROPS = Pattern.compile("(\\d+) packets? dropped by kernel");

    private final Load load;
    private final ChildProcess tcpdump;

    /** Keeps the headers and the first {@code payloadBytes} of each packet's payload. */
    public Capture(BenchRun run, int payloadBytes) throws IOException, InterruptedException {
        load = run.load();
        int snapBytes = Math.max(SNAP_BYTES, Pcap.FRAME_OVERHEAD_BYTES + payloadBytes);
        ProcessCommand command = ProcessCommand.of(
                        "tcpdump", "-i", load.network().device())
                .addWords("-p -n -w -")
                .add("-s", snapBytes, "-B", BUFFER_KIB, "--time-stamp-precision=nano")
                .add("ip and udp dst port " + run.port() + " and greater " + load.length());
        tcpdump = run.start(Testbed.Role.RECEIVER, command);
        tcpdump.awaitNotice("listening on");
    }

    private InputStream stop() throws IOException, InterruptedException {
        Thread.sleep(DRAIN_WAIT);
        tcpdump.close();
        Matcher drops = DROPS.matcher(tcpdump.errors());
        if (!drops.find() || !drops.group(1).equals("0")) {
            throw new IOException(
                    "the capture is incomplete: " + tcpdump.errors().strip().replace('\n', ' '));
        }
        return Files.newInputStream(tcpdump.outputFile());
    }

    /** Ends the capture and hands over its packets. It fails if the capture missed one. */
    public void finish(Pcap.PacketHandler handler) throws IOException, InterruptedException {
        try (InputStream file = stop()) {
            Pcap.read(file, handler);
        }
    }

    /** Ends the capture and returns the spacing. It fails if the capture missed a packet. */
    public Map<BenchMetric, Double> finish() throws IOException, InterruptedException {
        try (InputStream file = stop()) {
            Spacing spacing = Spacing.of(Pcap.timesNs(file, load.length()), load.gapNs(), SKIP_NS);
            return Map.of(
                    BenchMetric.GAP_MEDIAN, spacing.medianErrorNs() / 1e3,
                    BenchMetric.GAP_P90, spacing.p90ErrorNs() / 1e3,
                    BenchMetric.BURST, spacing.deepestBurst());
        }
    }

    @Override
    public void close() throws IOException {
        tcpdump.close();
        Files.deleteIfExists(tcpdump.outputFile());
    }
}
