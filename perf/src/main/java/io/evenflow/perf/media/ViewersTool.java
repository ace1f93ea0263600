package io.evenflow.perf.media;

import io.evenflow.Engine;
import io.evenflow.Flow;
import io.evenflow.flow.FlowSettings;
import io.evenflow.perf.testbed.BenchMetric;
import io.evenflow.perf.testbed.ChildProcess;
import io.evenflow.perf.testbed.Load;
import io.evenflow.perf.testbed.Network;
import io.evenflow.perf.testbed.ProcessCommand;
import io.evenflow.perf.testbed.Testbed;
import io.evenflow.perf.testbed.TrafficTool;
import java.io.IOException;
import java.nio.ByteOrder;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicLongArray;
import java.util.stream.IntStream;

/**
 * One listening relay, a viewer on a slow link, and 19 on a fast one. Its main method is the process of some viewers.
 */
public record ViewersTool(Testbed testbed) implements TrafficTool {
    private static final int FAST_VIEWERS = 19;
    private static final String ADDRESS = "tfrc://10.77.1.2:" + MediaRelay.LINK_PORT;

    @Override
    public String label() {
        return "Evenflow's worst viewer of " + FAST_VIEWERS;
    }

    @Override
    public Map<BenchMetric, Double> run(Load load, int port, int seconds) throws IOException, InterruptedException {
        int length = seconds * TraceTool.TIME_FACTOR;
        long datagrams = new FrameSizes("camera").datagramsInFirst(length);
        Network network = load.network();
        ProcessCommand relay = ProcessCommand.of(
                        testbed.path("bin/evenflow"), "relay", "udp://127.0.0.1:" + MediaRelay.INPUT_PORT)
                .add("tfrc://:" + MediaRelay.LINK_PORT, "--latency", "200ms");
        ChildProcess server = testbed.startOn(network, "a", relay).awaitPort(MediaRelay.INPUT_PORT);
        try (ChildProcess slow =
                        testbed.startOn(network, "b", ProcessCommand.program(ViewersTool.class, 1, datagrams));
                ChildProcess fast = testbed.startOn(
                        network, "c", ProcessCommand.program(ViewersTool.class, FAST_VIEWERS, datagrams))) {
            slow.awaitNotice("open");
            fast.awaitNotice("open");
            try (ChildProcess source = testbed.startOn(
                    network, "a", ProcessCommand.program(TraceSource.class, "camera", length, MediaRelay.INPUT_PORT))) {
                source.finish(length);
            }
            server.close();
            return BenchMetric.parse(fast.finish(0));
        } finally {
            server.close();
        }
    }

    /** Opens so many viewers, each of which should get so many datagrams before the relay closes. */
    public static void main(String[] args) throws InterruptedException {
        AtomicLongArray inOrder = new AtomicLongArray(Integer.parseInt(args[0]));
        try (Engine engine = Engine.start()) {
            List<Flow> flows = new ArrayList<>();
            for (int i = 0; i < inOrder.length(); i++) {
                int viewer = i;
                // The count stops at the first gap.
                flows.add(engine.openReceiver(ADDRESS, FlowSettings.defaults(), (buffer, offset, _) -> {
                    long number = buffer.getLong(offset, ByteOrder.BIG_ENDIAN);
                    inOrder.compareAndSet(viewer, number, number + 1);
                }));
                flows.getLast().awaitOpen();
            }
            System.err.println("open");
            for (Flow flow : flows) {
                flow.awaitClosed(Duration.ofDays(1));
            }
        }
        long least = IntStream.range(0, inOrder.length())
                .mapToLong(inOrder::get)
                .min()
                .orElseThrow();
        BenchMetric.UNDELIVERED.print(100 * (1 - (double) least / Long.parseLong(args[1])));
    }
}
