package io.evenflow.perf.peer;

import io.evenflow.perf.testbed.BenchMetric;
import io.evenflow.perf.testbed.BenchRun;
import io.evenflow.perf.testbed.ChildProcess;
import io.evenflow.perf.testbed.ProcessCommand;
import io.evenflow.perf.testbed.Testbed;
import io.evenflow.perf.testbed.ToolOutput;
import io.evenflow.perf.testbed.TrafficTool;
import java.io.IOException;
import java.util.Arrays;
import java.util.Map;

/** Evenflow and the kernel's TCP, through one bottleneck at the same time. Both are counted at their receivers. */
public record TcpFairnessTool(String algorithm, int flows) implements TrafficTool {
    /** The time left unmeasured, while the flows converge on their shares. */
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
    public Map<BenchMetric, Double> run(BenchRun run) throws IOException, InterruptedException {
        String host = run.host();
        int port = run.port();
        int measured = run.seconds() * TIME_FACTOR;
        int total = SETTLING_SECONDS + measured;
        ProcessCommand ourServer =
                run.testbed().evenflow("server", "-1", "-J", "-i", BIN_SECONDS, "-B", host, "-p", port);
        ProcessCommand tcpServer =
                ProcessCommand.of("iperf3", "-s", "-1", "-J", "-i", BIN_SECONDS, "-B", host, "-p", port + 1);
        ProcessCommand ourClient = run.testbed()
                .evenflow("client", host, "-p", port)
                .add("-t", total, "-P", flows, "-l", run.load().length());
        ProcessCommand tcpClient = ProcessCommand.of("iperf3", "-c", host, "-p", port + 1, "-C", algorithm)
                .add(
                        "-t",
                        total + 2 * MARGIN_SECONDS,
                        "-P",
                        flows,
                        "-M",
                        run.load().length());
        ChildProcess ours = run.start(Testbed.Role.RECEIVER, ourServer);
        ChildProcess tcp = run.start(Testbed.Role.RECEIVER, tcpServer).awaitPort(port + 1);
        ours.awaitNotice("Listening");
        ChildProcess ourSender = run.start(Testbed.Role.SENDER, ourClient);
        ChildProcess tcpSender = run.start(Testbed.Role.SENDER, tcpClient);
        ourSender.finish(total);
        tcpSender.finish(total);
        Rates our = rates(ours.finish(0), SETTLING_SECONDS, measured);
        Rates their = rates(tcp.finish(0), SETTLING_SECONDS + MARGIN_SECONDS, measured);
        return Map.of(
                BenchMetric.OUR_RATE, our.mean() / 1e6,
                BenchMetric.TCP_RATE, their.mean() / 1e6,
                BenchMetric.SHARE, our.mean() / their.mean(),
                BenchMetric.OUR_VARIATION, our.variation(),
                BenchMetric.TCP_VARIATION, their.variation(),
                BenchMetric.RELATIVE_VARIATION, our.variation() / their.variation());
    }

    /** A flow's mean rate and its coefficient of variation, each averaged over the flows. */
    private record Rates(double mean, double variation) {}

    private Rates rates(ToolOutput report, int fromSeconds, int seconds) throws IOException {
        double mean = 0;
        double variation = 0;
        for (int flow = 0; flow < flows; flow++) {
            double[] bins = new double[(int) (seconds / BIN_SECONDS)];
            for (int i = 0; i < bins.length; i++) {
                int interval = (int) (fromSeconds / BIN_SECONDS) + i;
                bins[i] = report.number("/intervals/" + interval + "/streams/" + flow + "/bits_per_second");
            }
            mean += mean(bins) / flows;
            variation += variation(bins) / flows;
        }
        return new Rates(mean, variation);
    }

    private static double mean(double[] values) {
        return Arrays.stream(values).average().orElseThrow();
    }

    /** Returns the coefficient of variation. */
    private static double variation(double[] values) {
        double mean = mean(values);
        double squares = Arrays.stream(values).map(x -> Math.pow(x - mean, 2)).sum();
        return Math.sqrt(squares / values.length) / mean;
    }
}
