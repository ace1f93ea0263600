package io.evenflow.perf.peer;

import io.evenflow.perf.testbed.BenchMetric;
import io.evenflow.perf.testbed.ChildProcess;
import io.evenflow.perf.testbed.Load;
import io.evenflow.perf.testbed.Network;
import io.evenflow.perf.testbed.ProcessCommand;
import io.evenflow.perf.testbed.Testbed;
import io.evenflow.perf.testbed.TrafficTool;
import java.io.IOException;
import java.util.Map;

/** OpenSSL's own benchmark of AES-128-GCM, on one CPU. */
record OpenSslSpeed(Testbed testbed) implements TrafficTool {
    @Override
    public String label() {
        return "openssl speed";
    }

    @Override
    public Map<BenchMetric, Double> run(Load load, int port, int seconds) throws IOException, InterruptedException {
        ProcessCommand command = ProcessCommand.of(
                "openssl", "speed", "-mr", "-evp", "aes-128-gcm", "-bytes", load.length(), "-seconds", seconds);
        try (ChildProcess child = testbed.start(Network.LOOPBACK, Testbed.Role.SENDER, command)) {
            // The last field of the line +F is bytes a second.
            String bytesPerSecond = child.finish(seconds).replaceAll("(?s).*\\+F:[^\n]*:([0-9.]+).*", "$1");
            return Map.of(BenchMetric.RATE, Double.parseDouble(bytesPerSecond) * Byte.SIZE / 1e9);
        }
    }
}
