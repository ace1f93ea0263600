package io.evenflow.tools.cli.iperf;

import io.evenflow.tools.tester.common.AdmissionPolicy;
import java.time.Duration;
import picocli.CommandLine.Option;

/** The flags that only a server has. */
final class IperfServerOptions {
    @Option(
            names = {"-D", "--daemon"},
            description = "Go into the background, once listening.")
    boolean daemon;

    @Option(
            names = {"-1", "--one-off"},
            description = "Serve one test, then exit.")
    boolean oneOff;

    @Option(
            names = "--idle-timeout",
            paramLabel = "SECONDS",
            description = "With -1, exit if no client comes for this long. Any other server needs no restart.")
    Duration idleTimeout = Duration.ZERO;

    @Option(
            names = "--server-bitrate-limit",
            paramLabel = "RATE",
            description = "The most that all tests may ask for together.")
    String rateLimit = "0";

    @Option(names = "--server-max-duration", paramLabel = "SECONDS", description = "The longest test, its -O included.")
    Duration maxDuration = Duration.ZERO;

    @Option(
            names = "--max-clients",
            paramLabel = "N",
            description = "The most streams at once (default: ${DEFAULT-VALUE}).")
    int maxStreams = AdmissionPolicy.defaultStreams();

    AdmissionPolicy policy() {
        if (rateLimit.matches(".*/[\\d.]+")) {
            throw new IllegalArgumentException(
                    "--server-bitrate-limit takes no /SECONDS here, as the rate is averaged from each test's start");
        }
        IperfUnits.seconds("--server-max-duration", maxDuration, Integer.MAX_VALUE / 8);
        return AdmissionPolicy.forServer(
                maxStreams, IperfUnits.rate("--server-bitrate-limit", rateLimit), maxDuration, true);
    }
}
