package io.evenflow.perf.peer;

import io.evenflow.perf.lab.Child;
import io.evenflow.perf.lab.Command;
import io.evenflow.perf.lab.Lab;
import io.evenflow.perf.lab.Load;
import io.evenflow.perf.lab.Metric;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Map;
import java.util.jar.JarFile;

/** Aeron over UDP, as two {@link AeronEnd} processes. */
record AeronPeer(Lab lab, String label) implements Tool {
    private static final String JAR = "perf/target/aeron-all.jar";

    static AeronPeer find(Lab lab) throws IOException {
        try (JarFile jar = new JarFile(lab.path(JAR).toFile())) {
            return new AeronPeer(
                    lab, "Aeron " + jar.getManifest().getMainAttributes().getValue("Implementation-Version"));
        }
    }

    @Override
    public Map<Metric, Double> run(Load load, int port, int seconds) throws IOException, InterruptedException {
        try (Child receiver = start(Lab.End.RECEIVER, load, port, seconds).awaitPort(port);
                Child sender = start(Lab.End.SENDER, load, port, seconds)) {
            sender.finish(seconds);
            // Aeron sends again whatever is lost.
            return load.received(Double.parseDouble(receiver.finish(0)), 0);
        }
    }

    private Child start(Lab.End end, Load load, int port, int seconds) throws IOException, InterruptedException {
        Command command = Command.of(Path.of(System.getProperty("java.home"), "bin/java"))
                .add("-XX:+UseSerialGC", "-XX:-UsePerfData", "-Dagrona.disable.bounds.checks=true")
                .add("--enable-native-access=ALL-UNNAMED", "--add-opens=java.base/jdk.internal.misc=ALL-UNNAMED")
                .add("--add-opens=java.base/java.util.zip=ALL-UNNAMED")
                .add("-cp", lab.path(JAR) + ":" + System.getProperty("java.class.path"))
                .add(
                        AeronPeer.class.getPackageName() + ".AeronEnd",
                        end,
                        load.network().receiverAddress() + ":" + port)
                .add(lab.cpu(end), load.length(), lab.bufferBytes(), seconds);
        return lab.startJvm(load.network(), end, command);
    }
}
