package io.evenflow.perf.peer;

import io.evenflow.perf.lab.Child;
import io.evenflow.perf.lab.Command;
import io.evenflow.perf.lab.Lab;
import io.evenflow.perf.lab.Load;
import io.evenflow.perf.lab.Metric;
import java.io.IOException;
import java.util.Map;

/** The bare C loop, which sends through a UDP socket or through AF_XDP. */
record CLoop(Lab lab, boolean xdp) implements Tool {
    @Override
    public String label() {
        return xdp ? "C loop, AF_XDP" : "C loop";
    }

    @Override
    public Map<Metric, Double> run(Load load, int port, int seconds) throws IOException, InterruptedException {
        try (Child receiver = lab.start(load.network(), Lab.End.RECEIVER, command("recv", load, port))
                        .awaitPort(port);
                Child sender = lab.start(
                        load.network(),
                        Lab.End.SENDER,
                        command("send", load, port)
                                .add("-t", seconds)
                                .addIf(xdp, "-x", load.network().device()))) {
            sender.finish(seconds);
            return new Output(receiver.finish(0)).received(load, "");
        }
    }

    private Command command(String role, Load load, int port) {
        return Command.of(lab.path("perf/target/loop"), role, load.network().receiverAddress(), port)
                .add("-l", load.length(), "-b", load.bitsPerSecond(), "-w", lab.bufferBytes(), "-O", 0.2)
                .addIf(load.offload(), "-g");
    }
}
