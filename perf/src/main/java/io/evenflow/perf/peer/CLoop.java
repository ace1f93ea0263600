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

/** The bare C loop, which sends through a UDP socket or through AF_XDP. */
record CLoop(Testbed testbed, boolean xdp) implements TrafficTool {
    @Override
    public String label() {
        return xdp ? "C loop, AF_XDP" : "C loop";
    }

    @Override
    public Map<BenchMetric, Double> run(Load load, int port, int seconds) throws IOException, InterruptedException {
        ProcessCommand send = command("send", load, port)
                .add("-t", seconds)
                .addIf(xdp, "-x", load.network().device());
        try (ChildProcess receiver = testbed.start(load.network(), Testbed.Role.RECEIVER, command("recv", load, port))
                        .awaitPort(port);
                ChildProcess sender = testbed.start(load.network(), Testbed.Role.SENDER, send)) {
            sender.finish(seconds);
            return new ToolOutput(receiver.finish(0)).received(load, "");
        }
    }

    private ProcessCommand command(String role, Load load, int port) {
        return ProcessCommand.of(
                        testbed.path("perf/target/loop"), role, load.network().receiverAddress(), port)
                .add("-l", load.length(), "-b", load.bitsPerSecond(), "-w", testbed.bufferBytes(), "-O", 0.2)
                .addIf(load.offload(), "-g");
    }
}
