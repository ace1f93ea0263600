package io.evenflow.perf.peer;

import io.evenflow.perf.testbed.BenchMetric;
import io.evenflow.perf.testbed.BenchRun;
import io.evenflow.perf.testbed.ChildProcess;
import io.evenflow.perf.testbed.ProcessCommand;
import io.evenflow.perf.testbed.Testbed;
import io.evenflow.perf.testbed.TrafficTool;
import java.io.IOException;
import java.util.Map;
import java.util.jar.JarFile;

/** Aeron over UDP, as two {@link AeronEnd} processes. */
record AeronTool(String label) implements TrafficTool {
    private static final String JAR = "perf/target/aeron-all.jar";

    static AeronTool find(Testbed testbed) throws IOException {
        try (JarFile jar = new JarFile(testbed.path(JAR).toFile())) {
            return new AeronTool(
                    "Aeron " + jar.getManifest().getMainAttributes().getValue("Implementation-Version"));
        }
    }

    @Override
    public Map<BenchMetric, Double> run(BenchRun run) throws IOException, InterruptedException {
        ChildProcess receiver = run.startReceiver(command(Testbed.Role.RECEIVER, run));
        run.runSender(command(Testbed.Role.SENDER, run));
        // Aeron sends again whatever is lost.
        return run.load().received(Double.parseDouble(receiver.finish(0).text()), 0);
    }

    private static ProcessCommand command(Testbed.Role role, BenchRun run) {
        Testbed testbed = run.testbed();
        return ProcessCommand.java()
                .add("-XX:+UseSerialGC", "-XX:-UsePerfData", "-Dagrona.disable.bounds.checks=true")
                .add("--add-opens=java.base/java.util.zip=ALL-UNNAMED")
                .add("-cp", testbed.path(JAR) + ":" + System.getProperty("java.class.path"))
                .add(AeronTool.class.getPackageName() + ".AeronEnd", role, run.host() + ":" + run.port())
                .add(testbed.cpu(role), run.load().length(), testbed.bufferBytes(), run.seconds());
    }
}
