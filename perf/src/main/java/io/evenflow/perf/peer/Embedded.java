package io.evenflow.perf.peer;

import io.evenflow.perf.api.ManyReceivers;
import io.evenflow.perf.api.ManySenders;
import io.evenflow.perf.api.OfferLatency;
import io.evenflow.perf.capture.Capture;
import io.evenflow.perf.lab.Child;
import io.evenflow.perf.lab.Command;
import io.evenflow.perf.lab.Lab;
import io.evenflow.perf.lab.Load;
import io.evenflow.perf.lab.Metric;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;

/** Evenflow as a library, in the programs of {@code io.evenflow.perf.api}. */
record Embedded(Lab lab, String label, Class<?> program, int flows, int feedbackMs) implements Tool {
    @Override
    public Map<Metric, Double> run(Load load, int port, int seconds) throws IOException, InterruptedException {
        if (program == OfferLatency.class) {
            return latency(load, port, seconds);
        }
        try (Child receiver = program == ManySenders.class
                        ? start(ManyReceivers.class, load, port, seconds).awaitPort(port)
                        : null;
                Child sender = start(program, load, port, seconds)) {
            String printed = sender.finish(seconds) + (receiver == null ? "" : receiver.finish(0));
            return printed.lines()
                    .map(line -> line.split(" ", 2))
                    .collect(Collectors.toMap(words -> Metric.valueOf(words[0]), words -> Double.valueOf(words[1])));
        }
    }

    private Map<Metric, Double> latency(Load load, int port, int seconds) throws IOException, InterruptedException {
        try (Capture capture = new Capture(lab, load, port, OfferLatency.TIME_AT + Long.BYTES);
                Child child = start(program, load, port, seconds)) {
            child.finish(seconds);
            Map<Long, List<Long>> delaysNs = new HashMap<>();
            capture.finish((timeNs, bytes, start) -> delaysNs.computeIfAbsent(
                            start.getLong(OfferLatency.KIND_AT), _ -> new ArrayList<>())
                    .add(timeNs - start.getLong(OfferLatency.TIME_AT)));
            double offerUs = medianUs(delaysNs.getOrDefault(OfferLatency.OFFERED, List.of()));
            double bareUs = medianUs(delaysNs.getOrDefault(OfferLatency.BARE, List.of()));
            return Map.of(Metric.OFFER_DELAY, offerUs, Metric.SEND_DELAY, bareUs, Metric.ADDED_DELAY, offerUs - bareUs);
        }
    }

    private static double medianUs(List<Long> delaysNs) throws IOException {
        if (delaysNs.isEmpty()) {
            throw new IOException("the capture has no measured packet");
        }
        return delaysNs.stream().sorted().toList().get(delaysNs.size() / 2) / 1e3;
    }

    private Child start(Class<?> main, Load load, int port, int seconds) throws IOException, InterruptedException {
        Command command = Command.of(Path.of(System.getProperty("java.home"), "bin/java"))
                .add("@" + lab.path("bin/lib/jvm.options"))
                .addIf(flows > 1, "-Xmx512m", "-Devenflow.feedback.ms=" + feedbackMs)
                .add("--enable-native-access=ALL-UNNAMED", "--add-opens=java.base/jdk.internal.misc=ALL-UNNAMED")
                .add("-cp", System.getProperty("java.class.path"), main.getName())
                .add(port, lab.cpu(Lab.End.SENDER), lab.cpu(Lab.End.RECEIVER))
                .add(load.bitsPerSecond(), load.length(), seconds, flows);
        return lab.startJvm(load.network(), Lab.End.SENDER, command);
    }
}
