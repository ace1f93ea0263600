package io.evenflow.perf.peer;

import io.evenflow.perf.testbed.BenchMetric;
import io.evenflow.perf.testbed.BenchRun;
import io.evenflow.perf.testbed.ProcessCommand;
import io.evenflow.perf.testbed.TrafficTool;
import java.io.IOException;
import java.util.Map;

/** OpenSSL's own benchmark of AES-128-GCM, on one CPU. */
public record OpenSslSpeed() implements TrafficTool {
    @Override
    public String label() {
        return "openssl speed";
    }

    @Override
    public Map<BenchMetric, Double> run(BenchRun run) throws IOException, InterruptedException {
        ProcessCommand command = ProcessCommand.of("openssl", "speed", "-mr", "-evp", "aes-128-gcm")
                .add("-bytes", run.load().length(), "-seconds", run.seconds());
        // The last field of the line +F is bytes a second.
        String bytesPerSecond = run.runSender(command).find("\\+F:.*:([0-9.]+)");
        return Map.of(BenchMetric.RATE, Double.parseDouble(bytesPerSecond) * Byte.SIZE / 1e9);
    }
}
