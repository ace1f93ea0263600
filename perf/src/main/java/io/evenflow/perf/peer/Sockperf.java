package io.evenflow.perf.peer;

import io.evenflow.perf.testbed.BenchMetric;
import io.evenflow.perf.testbed.ChildProcess;
import io.evenflow.perf.testbed.Load;
import io.evenflow.perf.testbed.ProcessCommand;
import io.evenflow.perf.testbed.Testbed;
import io.evenflow.perf.testbed.ToolOutput;
import io.evenflow.perf.testbed.TrafficTool;
import java.io.IOException;
import java.util.Map;

/** sockperf's ping-pong, with both ends polling sockets that never block. */
record Sockperf(Testbed testbed, String label) implements TrafficTool {
    static Sockperf find(Testbed testbed) throws IOException, InterruptedException {
        ToolOutput banner = new ToolOutput(testbed.output(ProcessCommand.of("sockperf", "--version")));
        return new Sockperf(testbed, "sockperf " + banner.find("version ([\\d.]+)"));
    }

    @Override
    public Map<BenchMetric, Double> run(Load load, int port, int seconds) throws IOException, InterruptedException {
        ProcessCommand client = command("ping-pong", load, port)
                .add("--full-rtt", "-t", seconds, "--mps", Math.round(1e9 / load.gapNs()));
        try (ChildProcess _ = testbed.start(load.network(), Testbed.Role.RECEIVER, command("server", load, port))
                        .awaitPort(port);
                ChildProcess sender = testbed.start(load.network(), Testbed.Role.SENDER, client)) {
            String median = new ToolOutput(sender.finish(seconds)).find("percentile 50.000 = *([\\d.]+)");
            return Map.of(BenchMetric.RTT, Double.parseDouble(median));
        }
    }

    private ProcessCommand command(String role, Load load, int port) {
        return ProcessCommand.of(
                        "sockperf", role, "-i", load.network().receiverAddress(), "-p", port, "-m", load.length())
                .add("--nonblocked", "--buffer-size", testbed.bufferBytes());
    }
}
