package io.evenflow.perf.peer;

import io.evenflow.perf.api.ManyReceivers;
import io.evenflow.perf.api.ManySenders;
import io.evenflow.perf.api.OfferLatency;
import io.evenflow.perf.capture.Capture;
import io.evenflow.perf.testbed.BenchMetric;
import io.evenflow.perf.testbed.BenchRun;
import io.evenflow.perf.testbed.ChildProcess;
import io.evenflow.perf.testbed.ProcessCommand;
import io.evenflow.perf.testbed.Testbed;
import io.evenflow.perf.testbed.TrafficTool;
import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** Evenflow as a library, in the programs of {@code io.evenflow.perf.api}. */
public record EmbeddedTool(Class<?> program, int flows, int queuedPayloads) implements TrafficTool {
    @Override
    public String label() {
        return "Evenflow's API" + (flows > 1 ? ", " + flows + " flows" : "");
    }

    @Override
    public Map<BenchMetric, Double> run(BenchRun run) throws IOException, InterruptedException {
        if (program == OfferLatency.class) {
            return latency(run);
        }
        ChildProcess receiver =
                program == ManySenders.class ? run.startReceiver(command(ManyReceivers.class, run)) : null;
        Map<BenchMetric, Double> figures = run.runSender(command(program, run)).figures();
        if (receiver != null) {
            figures.putAll(receiver.finish(0).figures());
        }
        return figures;
    }

    private Map<BenchMetric, Double> latency(BenchRun run) throws IOException, InterruptedException {
        try (Capture capture = new Capture(run, OfferLatency.TIME_AT + Long.BYTES)) {
            run.runSender(command(program, run));
            Map<Long, List<Long>> delaysNs = new HashMap<>();
            capture.finish((timeNs, bytes, start) -> delaysNs.computeIfAbsent(
                            start.getLong(OfferLatency.KIND_AT), _ -> new ArrayList<>())
                    .add(timeNs - start.getLong(OfferLatency.TIME_AT)));
            double offerUs = medianUs(delaysNs.getOrDefault(OfferLatency.OFFERED, List.of()));
            double bareUs = medianUs(delaysNs.getOrDefault(OfferLatency.BARE, List.of()));
            return Map.of(
                    BenchMetric.OFFER_DELAY, offerUs,
                    BenchMetric.SEND_DELAY, bareUs,
                    BenchMetric.ADDED_DELAY, offerUs - bareUs);
        }
    }

    private static double medianUs(List<Long> delaysNs) throws IOException {
        if (delaysNs.isEmpty()) {
            throw new IOException("the capture has no measured packet");
        }
        return delaysNs.stream().sorted().toList().get(delaysNs.size() / 2) / 1e3;
    }

    private ProcessCommand command(Class<?> main, BenchRun run) {
        Testbed testbed = run.testbed();
        return ProcessCommand.java()
                .add("@" + testbed.path("bin/lib/jvm.options"))
                // The old generation grows for the flows. The young one keeps the size that it has in the command.
                .addIf(flows > 1, "-Xmx512m", "-Xmn32m", "-Devenflow.queued=" + queuedPayloads)
                .addIf(!run.load().offload(), "-Devenflow.noGro=true")
                .add("-cp", System.getProperty("java.class.path"), main.getName())
                .add(run.port(), testbed.cpu(Testbed.Role.SENDER), testbed.cpu(Testbed.Role.RECEIVER))
                .add(run.load().bitsPerSecond(), run.load().length(), run.seconds(), flows);
    }
}
