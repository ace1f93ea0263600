package io.evenflow.perf.peer;

import io.evenflow.perf.testbed.BenchMetric;
import io.evenflow.perf.testbed.ChildProcess;
import io.evenflow.perf.testbed.Load;
import io.evenflow.perf.testbed.Network;
import io.evenflow.perf.testbed.ProcessCommand;
import io.evenflow.perf.testbed.Testbed;
import io.evenflow.perf.testbed.TrafficTool;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.StandardSocketOptions;
import java.nio.channels.DatagramChannel;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;

/** Two relays on loopback that carry a video stream from UDP to UDP. They run on from one round to the next. */
final class RelayPair implements TrafficTool {
    private static final String HOST = "127.0.0.1";

    /** A run is this many times as long as others, since CPU time is counted in steps of 10 ms. */
    private static final int TIME_FACTOR = 3;

    /** The first seconds of the stream are not measured. */
    private static final int SETTLE_SECONDS = 3;

    private final Testbed testbed;
    private final String label;
    private final RelayCommandLine relay;
    private final String scheme;
    private final VideoTrace trace = new VideoTrace();
    private final int inputPort = Testbed.freePort();
    private final int outputPort = Testbed.freePort();
    private final List<ChildProcess> relays = new ArrayList<>();

    private interface RelayCommandLine {
        ProcessCommand between(String from, String to);
    }

    private RelayPair(Testbed testbed, String label, String scheme, RelayCommandLine relay) throws IOException {
        this.testbed = testbed;
        this.label = label;
        this.scheme = scheme;
        this.relay = relay;
    }

    static RelayPair evenflow(Testbed testbed, String label, String scheme, Path checkout, List<String> senderFlags)
            throws IOException {
        return new RelayPair(
                testbed,
                label,
                scheme,
                (from, to) -> ProcessCommand.of(checkout.resolve("bin/evenflow"), "relay", from, to)
                        .addAll(to.startsWith(scheme) ? senderFlags : List.of()));
    }

    static RelayPair srt(Testbed testbed) throws IOException {
        return new RelayPair(
                testbed,
                "srt-live-transmit",
                "srt",
                (from, to) -> ProcessCommand.of("srt-live-transmit", "-q", from, to));
    }

    @Override
    public String label() {
        return label;
    }

    @Override
    public Map<BenchMetric, Double> run(Load load, int port, int seconds) throws IOException, InterruptedException {
        try (DatagramChannel source = DatagramChannel.open();
                DatagramChannel sink = DatagramChannel.open()) {
            sink.setOption(StandardSocketOptions.SO_RCVBUF, (int) testbed.bufferBytes());
            sink.bind(new InetSocketAddress(InetAddress.ofLiteral(HOST), outputPort))
                    .configureBlocking(false);
            source.connect(new InetSocketAddress(InetAddress.ofLiteral(HOST), inputPort));
            if (relays.isEmpty()) {
                start(scheme + "://:" + port, "udp://" + HOST + ":" + outputPort, port);
                start("udp://" + HOST + ":" + inputPort, scheme + "://" + HOST + ":" + port, inputPort);
                trace.play(source, sink, SETTLE_SECONDS);
            }
            Duration before = cpuTime();
            double lostPercent = trace.play(source, sink, seconds * TIME_FACTOR);
            double cores = (double) cpuTime().minus(before).toNanos() / 1e9 / (seconds * TIME_FACTOR);
            return Map.of(BenchMetric.CORES, cores, BenchMetric.LOSS, lostPercent);
        }
    }

    private void start(String from, String to, int port) throws IOException, InterruptedException {
        relays.add(testbed.startJvm(Network.LOOPBACK, Testbed.Role.SENDER, relay.between(from, to))
                .awaitPort(port));
    }

    private Duration cpuTime() throws IOException {
        Duration total = Duration.ZERO;
        for (ChildProcess each : relays) {
            total = total.plus(each.cpuTime());
        }
        return total;
    }
}
