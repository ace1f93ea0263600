package io.evenflow.perf.media;

import io.evenflow.perf.media.StreamRecorder.Arrival;
import io.evenflow.perf.testbed.BenchMetric;
import io.evenflow.perf.testbed.ChildProcess;
import io.evenflow.perf.testbed.Network;
import io.evenflow.perf.testbed.ProcessCommand;
import io.evenflow.perf.testbed.Testbed;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;

/** A pair of relays across a network, connected, with a recorder behind them. */
final class RelayedStream implements AutoCloseable {
    private static final int SETTLE_MS = 500;
    private static final int DRAIN_MS = 800;

    /** Ethernet, IPv4 and UDP. */
    private static final int HEADER_BYTES = 42;

    private final Testbed testbed;
    private final Network network;
    private final List<ChildProcess> children = new ArrayList<>();
    private final Path recording;
    private final int drainMs;
    private final long[] countsBefore;

    RelayedStream(Testbed testbed, Network network, MediaRelay relay, int latencyMs)
            throws IOException, InterruptedException {
        this.testbed = testbed;
        // No program has a default latency above 1 s.
        drainMs = DRAIN_MS + (latencyMs == MediaRelay.DEFAULT_LATENCY ? 1000 : latencyMs);
        this.network = network;
        recording = testbed.newFile();
        try {
            start("b", ProcessCommand.program(StreamRecorder.class, MediaRelay.OUTPUT_PORT, recording));
            start("b", relay.receiver(testbed, latencyMs))
                    .awaitPort(MediaRelay.OUTPUT_PORT)
                    .awaitPort(MediaRelay.LINK_PORT);
            countsBefore = linkCounts();
            start("a", relay.sender(testbed, network.receiverAddress(), latencyMs))
                    .awaitNotice(relay.readyNotice());
        } catch (IOException e) {
            close();
            throw e;
        }
        Thread.sleep(SETTLE_MS);
    }

    /** Starts a process that ends with the relays. */
    ChildProcess start(String host, ProcessCommand command) throws IOException, InterruptedException {
        children.add(testbed.startOn(network, host, command));
        return children.getLast();
    }

    /** Waits for what the relays hold, and returns all that came out. */
    List<Arrival> finish() throws IOException, InterruptedException {
        Thread.sleep(drainMs);
        testbed.outputOn(
                network,
                "b",
                "bash",
                "-c",
                "printf " + StreamRecorder.END + " >/dev/udp/127.0.0.1/" + MediaRelay.OUTPUT_PORT);
        children.getFirst().finish(0);
        return StreamRecorder.read(recording);
    }

    /** Returns the bytes and the packets that have left host a, and the packets that have reached host b. */
    private long[] linkCounts() throws IOException, InterruptedException {
        String folder = "/sys/class/net/" + network.device() + "/statistics/";
        String counts = testbed.outputOn(network, "a", "cat", folder + "tx_bytes", folder + "tx_packets")
                + testbed.outputOn(network, "b", "cat", folder + "rx_packets");
        return counts.lines().mapToLong(Long::parseLong).toArray();
    }

    /** Returns what the sender has put on the path, handshake included, for a stream of so many bytes. */
    Map<BenchMetric, Double> linkFigures(long streamBytes) throws IOException, InterruptedException {
        long[] counts = linkCounts();
        Arrays.setAll(counts, i -> counts[i] - countsBefore[i]);
        return Map.of(
                BenchMetric.BYTES_SENT,
                (double) (counts[0] - HEADER_BYTES * counts[1]) / (double) streamBytes,
                BenchMetric.PATH_DROPS,
                100 * (1 - (double) counts[2] / (double) counts[1]));
    }

    @Override
    public void close() {
        children.reversed().forEach(ChildProcess::close);
    }
}
