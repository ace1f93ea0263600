package io.evenflow.perf.peer;

import io.evenflow.perf.lab.Child;
import io.evenflow.perf.lab.Command;
import io.evenflow.perf.lab.Lab;
import io.evenflow.perf.lab.Load;
import io.evenflow.perf.lab.Metric;
import java.io.IOException;
import java.util.Map;

/** sockperf's ping-pong, with both ends polling sockets that never block. */
record Sockperf(Lab lab, String label) implements Tool {
    static Sockperf find(Lab lab) throws IOException, InterruptedException {
        String version = new Output(lab.output(Command.of("sockperf", "--version"))).find("version ([\\d.]+)");
        return new Sockperf(lab, "sockperf " + version);
    }

    @Override
    public Map<Metric, Double> run(Load load, int port, int seconds) throws IOException, InterruptedException {
        Command client = command("ping-pong", load, port)
                .add("--full-rtt", "-t", seconds, "--mps", Math.round(1e9 / load.gapNs()));
        try (Child _ = lab.start(load.network(), Lab.End.RECEIVER, command("server", load, port))
                        .awaitPort(port);
                Child sender = lab.start(load.network(), Lab.End.SENDER, client)) {
            String median = new Output(sender.finish(seconds)).find("percentile 50.000 = *([\\d.]+)");
            return Map.of(Metric.RTT, Double.parseDouble(median));
        }
    }

    private Command command(String role, Load load, int port) {
        return Command.of("sockperf", role, "-i", load.network().receiverAddress(), "-p", port, "-m", load.length())
                .add("--nonblocked", "--buffer-size", lab.bufferBytes());
    }
}
