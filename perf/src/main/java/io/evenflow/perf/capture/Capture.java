package io.evenflow.perf.capture;

import io.evenflow.perf.lab.Child;
import io.evenflow.perf.lab.Command;
import io.evenflow.perf.lab.Lab;
import io.evenflow.perf.lab.Load;
import io.evenflow.perf.lab.Metric;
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
    private final Child tcpdump;

    public Capture(Lab lab, Load load, int port) throws IOException, InterruptedException {
        this(lab, load, port, 0);
    }

    /** Also keeps the first so many bytes of each payload. */
    public Capture(Lab lab, Load load, int port, int payloadBytes) throws IOException, InterruptedException {
        this.load = load;
        Command command = Command.of("tcpdump", "-i", load.network().device(), "-p", "-n", "-w", "-")
                .add(
                        "-s",
                        Math.max(SNAP_BYTES, Pcap.FRAME_OVERHEAD_BYTES + payloadBytes),
                        "-B",
                        BUFFER_KIB,
                        "--time-stamp-precision=nano")
                .add("ip and udp dst port " + port + " and greater " + load.length());
        tcpdump = lab.start(load.network(), Lab.End.RECEIVER, command);
        tcpdump.awaitNotice("listening on");
    }

    private InputStream stop() throws IOException, InterruptedException {
        Thread.sleep(DRAIN_WAIT);
        tcpdump.stop();
        Matcher drops = DROPS.matcher(tcpdump.errors());
        if (!drops.find() || !drops.group(1).equals("0")) {
            throw new IOException(
                    "the capture is incomplete: " + tcpdump.errors().strip().replace('\n', ' '));
        }
        return Files.newInputStream(tcpdump.outputFile());
    }

    /** Ends the capture and hands over its packets. It fails if the capture missed one. */
    public void finish(PacketHandler handler) throws IOException, InterruptedException {
        try (InputStream file = stop()) {
            Pcap.read(file, handler);
        }
    }

    /** Ends the capture and returns the spacing. It fails if the capture missed a packet. */
    public Map<Metric, Double> finish() throws IOException, InterruptedException {
        try (InputStream file = stop()) {
            Spacing spacing = Spacing.of(Pcap.timesNs(file, load.length()), load.gapNs(), SKIP_NS);
            return Map.of(
                    Metric.GAP_MEDIAN, spacing.medianErrorNs() / 1e3,
                    Metric.GAP_P90, spacing.p90ErrorNs() / 1e3,
                    Metric.BURST, spacing.deepestBurst());
        }
    }

    @Override
    public void close() throws IOException {
        tcpdump.stop();
        Files.deleteIfExists(tcpdump.outputFile());
    }
}
