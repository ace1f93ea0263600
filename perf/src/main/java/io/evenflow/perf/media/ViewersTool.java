package io.evenflow.perf.media;

import io.evenflow.Engine;
import io.evenflow.Flow;
import io.evenflow.flow.FlowSettings;
import io.evenflow.perf.testbed.BenchMetric;
import io.evenflow.perf.testbed.BenchRun;
import io.evenflow.perf.testbed.ChildProcess;
import io.evenflow.perf.testbed.ProcessCommand;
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
public record ViewersTool() implements TrafficTool {
    private static final int FAST_VIEWERS = 19;
    private static final String ADDRESS = "tfrc://10.77.1.2:" + MediaRelay.LINK_PORT;

    @Override
    public String label() {
        return "Evenflow's worst viewer of " + FAST_VIEWERS;
    }

    @Override
    public Map<BenchMetric, Double> run(BenchRun run) throws IOException, InterruptedException {
        int length = run.seconds() * TraceTool.TIME_FACTOR;
        long datagrams = new VideoTrace("camera").datagramsInFirst(length);
        ProcessCommand relay = run.testbed()
                .evenflow("relay", "udp://127.0.0.1:" + MediaRelay.INPUT_PORT)
                .add("tfrc://:" + MediaRelay.LINK_PORT, "--latency", "200ms");
        ChildProcess server = run.startOn("a", relay).awaitPort(MediaRelay.INPUT_PORT);
        ChildProcess slow = run.startOn("b", ProcessCommand.program(ViewersTool.class, 1, datagrams));
        ChildProcess fast = run.startOn("c", ProcessCommand.program(ViewersTool.class, FAST_VIEWERS, datagrams));
        slow.awaitNotice("open");
        fast.awaitNotice("open");
        run.startOn("a", ProcessCommand.program(VideoTrace.class, "camera", length, MediaRelay.INPUT_PORT))
                .finish(length);
        server.close();
        return fast.finish(0).figures();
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
