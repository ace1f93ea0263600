package io.evenflow.perf.peer;

import io.evenflow.perf.testbed.BenchMetric;
import io.evenflow.perf.testbed.BenchRun;
import io.evenflow.perf.testbed.ProcessCommand;
import io.evenflow.perf.testbed.Testbed;
import io.evenflow.perf.testbed.ToolOutput;
import io.evenflow.perf.testbed.TrafficTool;
import java.io.IOException;
import java.util.Map;

/** sockperf's ping-pong, with both ends polling sockets that never block. */
record Sockperf(String label) implements TrafficTool {
    static Sockperf find(Testbed testbed) throws IOException, InterruptedException {
        ToolOutput banner = testbed.output(ProcessCommand.of("sockperf", "--version"));
        return new Sockperf("sockperf " + banner.find("version ([\\d.]+)"));
    }

    @Override
    public Map<BenchMetric, Double> run(BenchRun run) throws IOException, InterruptedException {
        run.startReceiver(command("server", run));
        ProcessCommand client = command("ping-pong", run)
                .add(
                        "--full-rtt",
                        "-t",
                        run.seconds(),
                        "--mps",
                        Math.round(1e9 / run.load().gapNs()));
        ToolOutput report = run.runSender(client);
        return Map.of(
                BenchMetric.RTT,
                Double.parseDouble(report.find("percentile 50.000 = *([\\d.]+)")),
                BenchMetric.LEAST_RTT,
                Double.parseDouble(report.find("<MIN> observation = *([\\d.]+)")));
    }

    private static ProcessCommand command(String role, BenchRun run) {
        return ProcessCommand.of("sockperf", role, "-i", run.host(), "-p", run.port())
                .add(
                        "-m",
                        run.load().length(),
                        "--nonblocked",
                        "--buffer-size",
                        run.testbed().bufferBytes());
    }
}
