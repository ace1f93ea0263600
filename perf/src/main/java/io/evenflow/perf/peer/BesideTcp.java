package io.evenflow.perf.peer;

import io.evenflow.perf.lab.Child;
import io.evenflow.perf.lab.Command;
import io.evenflow.perf.lab.Lab;
import io.evenflow.perf.lab.Load;
import io.evenflow.perf.lab.Metric;
import io.evenflow.perf.lab.Network;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Map;

/** Evenflow and the kernel's TCP, through one bottleneck at the same time. Both are counted at their receivers. */
record BesideTcp(Lab lab, String algorithm) implements Tool {
    /** Both flows have found their share by then. */
    private static final int SETTLING_SECONDS = 10;
    /** How many times longer than other runs this one is, since a share drifts over many seconds. */
    private static final int TIME_FACTOR = 15;

    private static final double BIN_SECONDS = 0.5;
    /** TCP runs this much longer at each end, so that Evenflow never has the link to itself. */
    private static final int MARGIN_SECONDS = 3;

    @Override
    public String label() {
        return "Evenflow beside " + algorithm;
    }

    @Override
    public Map<Metric, Double> run(Load load, int port, int seconds) throws IOException, InterruptedException {
        Network network = load.network();
        String host = network.receiverAddress();
        int measured = seconds * TIME_FACTOR;
        int total = SETTLING_SECONDS + measured;
        Path evenflow = lab.path("bin/evenflow");
        Command ourServer = Command.of(evenflow, "server", "-1", "-J", "-i", BIN_SECONDS, "-B", host, "-p", port);
        Command tcpServer = Command.of("iperf3", "-s", "-1", "-J", "-i", BIN_SECONDS, "-B", host, "-p", port + 1);
        try (Child ours = lab.startJvm(network, Lab.End.RECEIVER, ourServer);
                Child tcp = lab.start(network, Lab.End.RECEIVER, tcpServer).awaitPort(port + 1)) {
            ours.awaitNotice("Listening");
            try (Child ourSender = lab.startJvm(
                            network,
                            Lab.End.SENDER,
                            Command.of(evenflow, "client", host, "-p", port, "-t", total, "-l", load.length()));
                    Child tcpSender = lab.start(
                            network,
                            Lab.End.SENDER,
                            Command.of(
                                    "iperf3",
                                    "-c",
                                    host,
                                    "-p",
                                    port + 1,
                                    "-C",
                                    algorithm,
                                    "-M",
                                    load.length(),
                                    "-t",
                                    total + 2 * MARGIN_SECONDS))) {
                ourSender.finish(total);
                tcpSender.finish(total);
            }
            double[] ourBins = bins(ours.finish(0), SETTLING_SECONDS, measured);
            double[] tcpBins = bins(tcp.finish(0), SETTLING_SECONDS + MARGIN_SECONDS, measured);
            return Map.of(
                    Metric.OUR_RATE, mean(ourBins) / 1e6,
                    Metric.TCP_RATE, mean(tcpBins) / 1e6,
                    Metric.SHARE, mean(ourBins) / mean(tcpBins),
                    Metric.OUR_VARIATION, variation(ourBins),
                    Metric.TCP_VARIATION, variation(tcpBins),
                    Metric.RELATIVE_VARIATION, variation(ourBins) / variation(tcpBins));
        }
    }

    private static double[] bins(String json, int fromSeconds, int seconds) throws IOException {
        double[] rates = new double[(int) (seconds / BIN_SECONDS)];
        for (int i = 0; i < rates.length; i++) {
            rates[i] = new Output(json)
                    .number("/intervals/" + ((int) (fromSeconds / BIN_SECONDS) + i) + "/sum/bits_per_second");
        }
        return rates;
    }

    private static double mean(double[] values) {
        return Arrays.stream(values).average().orElseThrow();
    }

    /** Returns the coefficient of variation. */
    private static double variation(double[] values) {
        double mean = mean(values);
        return Math.sqrt(mean(Arrays.stream(values)
                        .map(value -> (value - mean) * (value - mean))
                        .toArray()))
                / mean;
    }
}
