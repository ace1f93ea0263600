package io.evenflow.perf.peer;

import io.evenflow.perf.testbed.BenchMetric;
import io.evenflow.perf.testbed.ChildProcess;
import io.evenflow.perf.testbed.Load;
import io.evenflow.perf.testbed.ProcessCommand;
import io.evenflow.perf.testbed.Testbed;
import io.evenflow.perf.testbed.TrafficTool;
import java.io.IOException;
import java.util.Map;
import java.util.jar.JarFile;

/** Aeron over UDP, as two {@link AeronEnd} processes. */
record AeronTool(Testbed testbed, String label) implements TrafficTool {
    private static final String JAR = "perf/target/aeron-all.jar";

    static AeronTool find(Testbed testbed) throws IOException {
        try (JarFile jar = new JarFile(testbed.path(JAR).toFile())) {
            return new AeronTool(
                    testbed, "Aeron " + jar.getManifest().getMainAttributes().getValue("Implementation-Version"));
        }
    }

    @Override
    public Map<BenchMetric, Double> run(Load load, int port, int seconds) throws IOException, InterruptedException {
        try (ChildProcess receiver =
                        start(Testbed.Role.RECEIVER, load, port, seconds).awaitPort(port);
                ChildProcess sender = start(Testbed.Role.SENDER, load, port, seconds)) {
            sender.finish(seconds);
            // Aeron sends again whatever is lost.
            return load.received(Double.parseDouble(receiver.finish(0)), 0);
        }
    }

    private ChildProcess start(Testbed.Role role, Load load, int port, int seconds)
            throws IOException, InterruptedException {
        String endpoint = load.network().receiverAddress() + ":" + port;
        ProcessCommand command = ProcessCommand.java()
                .add("-XX:+UseSerialGC", "-XX:-UsePerfData", "-Dagrona.disable.bounds.checks=true")
                .add("--add-opens=java.base/java.util.zip=ALL-UNNAMED")
                .add("-cp", testbed.path(JAR) + ":" + System.getProperty("java.class.path"))
                .add(AeronTool.class.getPackageName() + ".AeronEnd", role, endpoint)
                .add(testbed.cpu(role), load.length(), testbed.bufferBytes(), seconds);
        return testbed.startJvm(load.network(), role, command);
    }
}
