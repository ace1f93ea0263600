package io.evenflow.perf.media;

import io.evenflow.Engine;
import io.evenflow.Flow;
import io.evenflow.flow.Counter;
import io.evenflow.flow.FlowSettings;
import io.evenflow.perf.testbed.BenchMetric;
import io.evenflow.perf.testbed.BenchRun;
import io.evenflow.perf.testbed.ChildProcess;
import io.evenflow.perf.testbed.ProcessCommand;
import io.evenflow.perf.testbed.TrafficTool;
import java.io.IOException;
import java.time.Duration;
import java.util.Map;

/**
 * One listening relay with a stream of 10 Mbit/s, and viewers that come and go one at a time. Its main method is the
 * source and the viewers.
 */
public record ViewerChurnTool(String scheme, String options) implements TrafficTool {
    private static final int FIRST_VIEWERS = 3;
    private static final int VIEWERS = 1000;
    private static final int PACKETS_EACH = 10;
    private static final int MAX_SECONDS = 300;

    @Override
    public String label() {
        return "Evenflow, " + scheme + "://" + (options.isEmpty() ? "" : " with a passphrase");
    }

    @Override
    public Map<BenchMetric, Double> run(BenchRun run) throws IOException, InterruptedException {
        ProcessCommand command = run.testbed()
                .evenflow("relay", "udp://127.0.0.1:" + MediaRelay.INPUT_PORT)
                .add(scheme + "://:" + MediaRelay.LINK_PORT + options, "--max-viewers", 64);
        ChildProcess relay = run.startOn("a", command).awaitPort(MediaRelay.INPUT_PORT);
        watch(run, FIRST_VIEWERS);
        double earlyMib = relay.peakResidentMib();
        watch(run, VIEWERS - FIRST_VIEWERS);
        double lateMib = relay.peakResidentMib();
        return Map.of(BenchMetric.SENDER_MEMORY, lateMib, BenchMetric.MEMORY_GROWTH, lateMib - earlyMib);
    }

    private void watch(BenchRun run, int viewers) throws IOException, InterruptedException {
        String address = scheme + "://127.0.0.1:" + MediaRelay.LINK_PORT + options;
        run.startOn("a", ProcessCommand.program(ViewerChurnTool.class, address, viewers))
                .finish(MAX_SECONDS);
    }

    /** The arguments are the relay's address, and how many viewers call it. */
    public static void main(String[] args) throws InterruptedException {
        try (Engine engine = Engine.start()) {
            engine.openSender(
                    "udp://127.0.0.1:" + MediaRelay.INPUT_PORT,
                    FlowSettings.defaults().withMaxBitsPerSecond(10_000_000),
                    (_, _, _) -> VideoTrace.DATAGRAM_BYTES);
            for (int i = Integer.parseInt(args[1]); i > 0; i--) {
                Flow viewer = engine.openReceiver(args[0], FlowSettings.defaults(), (_, _, _) -> {});
                viewer.awaitOpen();
                while (viewer.get(Counter.PACKETS_RECEIVED) < PACKETS_EACH) {
                    if (viewer.awaitClosed(Duration.ofMillis(2))) {
                        throw new IllegalStateException("a viewer ended early: " + viewer.failure());
                    }
                }
                viewer.abort("it has seen enough");
                viewer.close();
            }
        }
    }
}
