package io.evenflow.perf.peer;

import io.evenflow.perf.api.GatewayPeers;
import io.evenflow.perf.api.TimedGateway;
import io.evenflow.perf.testbed.BenchMetric;
import io.evenflow.perf.testbed.BenchRun;
import io.evenflow.perf.testbed.ChildProcess;
import io.evenflow.perf.testbed.ProcessCommand;
import io.evenflow.perf.testbed.Testbed;
import io.evenflow.perf.testbed.TrafficTool;
import java.io.IOException;
import java.util.Map;

/**
 * The example gateway, in a JVM that has only the two flags which the library needs. A run lasts 30 times as long as
 * others, which is a minute by default.
 *
 * @param options those of the address that encoders and viewers call
 * @param churns whether peers come, go and fall silent
 */
public record ExampleGatewayTool(String scheme, String options, boolean churns) implements TrafficTool {
    private static final int LENGTH_FACTOR = 30;

    @Override
    public String label() {
        return "The example gateway, " + scheme + "://" + (options.isEmpty() ? "" : " with a passphrase");
    }

    @Override
    public Map<BenchMetric, Double> run(BenchRun run) throws IOException, InterruptedException {
        int seconds = LENGTH_FACTOR * run.seconds();
        String port = scheme + "://127.0.0.1:" + run.port() + options;
        String uplink = "tfrc://127.0.0.1:" + Testbed.freePort();
        ChildProcess gateway = run.start(
                Testbed.Role.SENDER,
                ProcessCommand.java()
                        .add("-cp", System.getProperty("java.class.path"), TimedGateway.class.getName())
                        .add(port, uplink, seconds));
        gateway.awaitNotice(TimedGateway.READY);
        int cpu = run.testbed().cpu(Testbed.Role.RECEIVER);
        run.start(Testbed.Role.RECEIVER, ProcessCommand.program(GatewayPeers.class, port, uplink, churns, cpu));
        return gateway.finish(seconds).figures();
    }
}
