package io.evenflow.perf.media;

import io.evenflow.perf.testbed.BenchMetric;
import io.evenflow.perf.testbed.BenchRun;
import io.evenflow.perf.testbed.ChildProcess;
import io.evenflow.perf.testbed.Network;
import io.evenflow.perf.testbed.ProcessCommand;
import io.evenflow.perf.testbed.Testbed;
import io.evenflow.perf.testbed.TrafficTool;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.StandardSocketOptions;
import java.nio.ByteBuffer;
import java.nio.channels.DatagramChannel;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.function.BiFunction;

/** Two relays on loopback that carry a video stream from UDP to UDP. They run on from one round to the next. */
public final class RelayPair implements TrafficTool {
    private static final String HOST = "127.0.0.1";

    /** A run is this many times as long as others, since CPU time is counted in steps of 10 ms. */
    private static final int TIME_FACTOR = 3;

    /** The first seconds of the stream are not measured. */
    private static final int SETTLE_SECONDS = 8;

    private final String label;
    private final String scheme;
    private final BiFunction<String, String, ProcessCommand> relayBetween;
    private final VideoTrace trace = new VideoTrace("camera");
    private final ByteBuffer arrival = ByteBuffer.allocateDirect(VideoTrace.DATAGRAM_BYTES);
    private final int inputPort = Testbed.freePort();
    private final int outputPort = Testbed.freePort();
    private final List<ChildProcess> relays = new ArrayList<>();

    /** Takes the scheme between the relays, and the command of a relay from one address to another. */
    public RelayPair(String label, String scheme, BiFunction<String, String, ProcessCommand> relayBetween)
            throws IOException {
        this.label = label;
        this.scheme = scheme;
        this.relayBetween = relayBetween;
    }

    @Override
    public String label() {
        return label;
    }

    @Override
    public Map<BenchMetric, Double> run(BenchRun run) throws IOException, InterruptedException {
        int seconds = run.seconds() * TIME_FACTOR;
        try (DatagramChannel source = DatagramChannel.open();
                DatagramChannel sink = DatagramChannel.open()) {
            sink.setOption(StandardSocketOptions.SO_RCVBUF, (int) run.testbed().bufferBytes());
            sink.bind(new InetSocketAddress(InetAddress.ofLiteral(HOST), outputPort))
                    .configureBlocking(false);
            source.connect(new InetSocketAddress(InetAddress.ofLiteral(HOST), inputPort));
            if (relays.isEmpty()) {
                start(run, scheme + "://:" + run.port(), "udp://" + HOST + ":" + outputPort, run.port());
                start(run, "udp://" + HOST + ":" + inputPort, scheme + "://" + HOST + ":" + run.port(), inputPort);
                play(source, sink, SETTLE_SECONDS);
            }
            Duration before = cpuTime();
            double lostPercent = play(source, sink, seconds);
            double cores = (double) cpuTime().minus(before).toNanos() / 1e9 / seconds;
            return Map.of(BenchMetric.CORES, cores, BenchMetric.LOSS, lostPercent);
        }
    }

    private void start(BenchRun run, String from, String to, int port) throws IOException, InterruptedException {
        ProcessCommand command = relayBetween.apply(from, to).onBothCpus();
        relays.add(run.testbed()
                .start(Network.LOOPBACK, Testbed.Role.SENDER, command)
                .awaitPort(port));
    }

    /** Sends the next so many seconds, and returns the percentage of datagrams that did not come back to the sink. */
    private double play(DatagramChannel source, DatagramChannel sink, int seconds)
            throws IOException, InterruptedException {
        int frames = seconds * VideoTrace.FRAMES_PER_SECOND;
        long sent = 0;
        long received = 0;
        long startNs = System.nanoTime();
        // Half a second more brings in what a relay holds back.
        for (int frame = 0; frame < frames + VideoTrace.FRAMES_PER_SECOND / 2; frame++) {
            if (frame < frames) {
                sent += trace.sendFrame(source);
            }
            VideoTrace.awaitFrame(startNs, frame + 1);
            while (sink.receive(arrival.clear()) != null) {
                received++;
            }
        }
        return 100.0 * (double) (sent - received) / (double) sent;
    }

    private Duration cpuTime() throws IOException {
        Duration total = Duration.ZERO;
        for (ChildProcess each : relays) {
            total = total.plus(each.cpuTime());
        }
        return total;
    }
}
