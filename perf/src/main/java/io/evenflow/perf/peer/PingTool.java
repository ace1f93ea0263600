package io.evenflow.perf.peer;

import io.evenflow.perf.testbed.BenchMetric;
import io.evenflow.perf.testbed.BenchRun;
import io.evenflow.perf.testbed.ProcessCommand;
import io.evenflow.perf.testbed.Testbed;
import io.evenflow.perf.testbed.ToolOutput;
import io.evenflow.perf.testbed.TrafficTool;
import java.io.IOException;
import java.util.Map;

/** {@code evenflow ping} against {@code evenflow reflect}, with both ends spinning. */
final class PingTool implements TrafficTool {
    @Override
    public String label() {
        return "Evenflow ping --spin";
    }

    @Override
    public Map<BenchMetric, Double> run(BenchRun run) throws IOException, InterruptedException {
        run.start(
                        Testbed.Role.RECEIVER,
                        command("reflect", Testbed.Role.RECEIVER, run).add("-B", run.host()))
                .awaitOutput("Listening");
        ToolOutput report = run.runSender(command("ping", Testbed.Role.SENDER, run)
                .add(
                        run.host(),
                        "-J",
                        "-t",
                        run.seconds(),
                        "-l",
                        run.load().length(),
                        "--rate",
                        Math.round(1e9 / run.load().gapNs())));
        return Map.of(
                BenchMetric.LEAST_RTT,
                report.number("/end/rtt_us/min"),
                BenchMetric.RTT,
                report.number("/end/rtt_us/p50"));
    }

    private static ProcessCommand command(String subcommand, Testbed.Role role, BenchRun run) {
        return run.testbed()
                .evenflow(
                        subcommand,
                        "--spin",
                        "-p",
                        run.port(),
                        "-A",
                        run.testbed().cpu(role))
                .onBothCpus();
    }
}
