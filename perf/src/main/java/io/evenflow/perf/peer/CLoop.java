package io.evenflow.perf.peer;

import io.evenflow.perf.testbed.BenchMetric;
import io.evenflow.perf.testbed.BenchRun;
import io.evenflow.perf.testbed.ChildProcess;
import io.evenflow.perf.testbed.Load;
import io.evenflow.perf.testbed.ProcessCommand;
import io.evenflow.perf.testbed.Testbed;
import io.evenflow.perf.testbed.TrafficTool;
import java.io.IOException;
import java.util.Map;

/** The bare C loop, which uses UDP sockets or AF_XDP at both ends. */
public record CLoop(boolean xdp) implements TrafficTool {
    @Override
    public String label() {
        return xdp ? "C loop, AF_XDP" : "C loop";
    }

    @Override
    public Map<BenchMetric, Double> run(BenchRun run) throws IOException, InterruptedException {
        String device = run.load().network().device();
        ChildProcess receiver = run.startReceiver(command("recv", run).addIf(xdp, "-x", device));
        run.runSender(command("send", run).add("-t", run.seconds()).addIf(xdp, "-x", device));
        return receiver.finish(0).received(run.load(), "");
    }

    private static ProcessCommand command(String role, BenchRun run) {
        Load load = run.load();
        Testbed testbed = run.testbed();
        return ProcessCommand.of(testbed.path("perf/target/loop"), role, run.host(), run.port())
                .add("-l", load.length(), "-b", load.bitsPerSecond(), "-w", testbed.bufferBytes(), "-O", 0.2)
                .addIf(load.offload(), "-g");
    }
}
