package io.evenflow.perf.peer;

import io.evenflow.perf.testbed.BenchMetric;
import io.evenflow.perf.testbed.BenchRun;
import io.evenflow.perf.testbed.Network;
import io.evenflow.perf.testbed.ProcessCommand;
import io.evenflow.perf.testbed.Testbed;
import io.evenflow.perf.testbed.ToolOutput;
import io.evenflow.perf.testbed.TrafficTool;
import java.io.IOException;
import java.util.List;
import java.util.Map;

/** The evenflow client, timed from its start to its exit, against a server that is ready. */
public record StartUpTool(EvenflowTool command) implements TrafficTool {
    public static List<StartUpTool> of(List<EvenflowTool> commands) {
        return commands.stream().map(StartUpTool::new).toList();
    }

    @Override
    public String label() {
        return command.label();
    }

    @Override
    public int port(Testbed testbed, Network network) throws IOException, InterruptedException {
        return command.port(testbed, network);
    }

    /** Runs a test of one second, with none omitted. */
    @Override
    public Map<BenchMetric, Double> run(BenchRun run) throws IOException, InterruptedException {
        ProcessCommand client = command.client(run, 1, run.testbed().newFile());
        long startNs = System.nanoTime();
        ToolOutput report = run.runSender(client);
        double seconds = (double) (System.nanoTime() - startNs) / 1e9;
        Map<BenchMetric, Double> figures = report.received(run.load(), "/end/sum_received");
        figures.put(BenchMetric.OVERHEAD, seconds - 1);
        return figures;
    }
}
