package io.evenflow.perf.media;

import io.evenflow.perf.media.StreamRecorder.Arrival;
import io.evenflow.perf.testbed.BenchMetric;
import io.evenflow.perf.testbed.BenchRun;
import io.evenflow.perf.testbed.ChildProcess;
import io.evenflow.perf.testbed.ProcessCommand;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Map;

/** A pair of relays across a network, connected, with a recorder behind them. */
final class RelayedStream {
    private static final int SETTLE_MS = 500;
    private static final int DRAIN_MS = 800;

    /** Ethernet, IPv4 and UDP. */
    private static final int HEADER_BYTES = 42;

    private final BenchRun run;
    private final Path recording;
    private final ChildProcess recorder;
    private final int drainMs;
    private final long[] countsBefore;

    RelayedStream(BenchRun run, MediaRelay relay, int latencyMs) throws IOException, InterruptedException {
        this.run = run;
        // No program has a default latency above 1 s.
        drainMs = DRAIN_MS + (latencyMs == MediaRelay.DEFAULT_LATENCY ? 1000 : latencyMs);
        recording = run.testbed().newFile();
        recorder = run.startOn("b", ProcessCommand.program(StreamRecorder.class, MediaRelay.OUTPUT_PORT, recording));
        run.startOn("b", relay.receiver(run.testbed(), latencyMs))
                .awaitPort(MediaRelay.OUTPUT_PORT)
                .awaitPort(MediaRelay.LINK_PORT);
        countsBefore = linkCounts();
        run.startOn("a", relay.sender(run.testbed(), run.host(), latencyMs)).awaitNotice(relay.readyNotice());
        Thread.sleep(SETTLE_MS);
    }

    /** Waits for what the relays hold, and returns all that came out. */
    List<Arrival> finish() throws IOException, InterruptedException {
        Thread.sleep(drainMs);
        run.outputOn(
                "b", "bash", "-c", "printf " + StreamRecorder.END + " >/dev/udp/127.0.0.1/" + MediaRelay.OUTPUT_PORT);
        recorder.finish(0);
        return StreamRecorder.read(recording);
    }

    /** Returns the bytes and the packets that have left host a, and the packets that have reached host b. */
    private long[] linkCounts() throws IOException, InterruptedException {
        String folder = "/sys/class/net/" + run.load().network().device() + "/statistics/";
        String counts = run.outputOn("a", "cat", folder + "tx_bytes", folder + "tx_packets")
                        .text()
                + run.outputOn("b", "cat", folder + "rx_packets").text();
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
}
