package io.evenflow.tools.cli.commands;

import io.evenflow.Engine;
import io.evenflow.EngineSettings;
import io.evenflow.tools.address.HostLookup;
import io.evenflow.tools.cli.options.EngineOptions;
import io.evenflow.tools.cli.options.StreamOptions;
import io.evenflow.tools.console.Console;
import io.evenflow.tools.relay.Gateway;
import io.evenflow.tools.relay.Relay;
import io.evenflow.tools.relay.metrics.GatewayMetrics;
import io.evenflow.tools.relay.metrics.MetricsServer;
import io.evenflow.tools.relay.settings.RelaySettings;
import io.evenflow.tools.relay.settings.Route;
import io.evenflow.tools.result.json.ResultJson;
import io.evenflow.tools.result.model.RelayResult.RelayFailure;
import io.evenflow.tools.tester.common.CpuReservation;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(name = "relay", description = "Carry a stream of datagrams over a congestion-controlled path, or smooth it.")
public final class RelayCommand extends Subcommand {

    @Parameters(
            index = "0",
            paramLabel = "FROM",
            description = "An address such as udp://HOST:PORT, with any of ${bundle:schemes}; or - for standard input."
                    + " An empty host listens.")
    String from;

    @Parameters(index = "1", paramLabel = "TO", description = "The same, or - for standard output.")
    String to;

    @Mixin
    StreamOptions stream;

    @Option(
            names = {"-1", "--one-off"},
            description = "Exit when the input's first flow has ended.")
    boolean oneOff;

    @Option(
            names = {"-i", "--interval"},
            paramLabel = "SECONDS",
            description = "Time between lines of figures, or 0 for none (default: 10).")
    Duration interval = Duration.ofSeconds(10);

    @Option(
            names = {"-J", "--json"},
            description = "Print the closing figures as JSON.")
    boolean json;

    @Option(names = "--metrics-port", paramLabel = "PORT", description = "Serve Prometheus metrics on this TCP port.")
    @Nullable
    Integer metricsPort;

    @Option(
            names = "--metrics-bind",
            paramLabel = "ADDR",
            description = "The address to serve them on (default: 127.0.0.1).")
    String metricsHost = "127.0.0.1";

    @Mixin
    EngineOptions engineOptions;

    private @Nullable Relay relay;

    @Override
    protected boolean printsJson() {
        return json;
    }

    @Override
    protected Job prepare(Console console) {
        HostLookup.disableJvmCache();
        console.runUnattended();
        RelaySettings relaySettings = new RelaySettings(
                Route.of(from, to), stream::settings, stream.hasLatency(), stream.maxDelay, oneOff, stream.maxViewers);
        EngineSettings settings = engineOptions.settings(console);
        if (settings.cpus().size() > 1) {
            throw new IllegalArgumentException("a relay carries one stream, so -A takes one CPU");
        }
        InetSocketAddress metrics = metricsAddress();
        return () -> {
            Relay running;
            try (Engine engine = Engine.start(settings);
                    CpuReservation reservation = new CpuReservation(settings)) {
                reservation.hold();
                Gateway gateway = new Gateway(engine, console);
                gateway.open(Map.of(Gateway.UNNAMED, relaySettings));
                running = List.copyOf(gateway.streams().values()).getFirst().orElseThrow();
                relay = running;
                try (MetricsServer _ = metrics == null
                        ? null
                        : new MetricsServer(metrics, new GatewayMetrics(gateway), console::warn)) {
                    gateway.run(interval, () -> {});
                }
            }
            running.requireNothingMissing();
            conclude(console, null);
            return true;
        };
    }

    @Override
    protected void fail(Console console, String error) {
        conclude(console, error);
        console.warn(error);
    }

    private void conclude(Console console, @Nullable String error) {
        console.printNotices();
        if (json) {
            CommandLine command = spec.commandLine();
            ResultJson.print(
                    relay == null ? new RelayFailure(ResultJson.FORMAT_VERSION, error) : relay.result(error),
                    Route.isStream(to) ? command.getErr() : command.getOut());
        } else if (relay != null) {
            console.warn(relay.line());
        }
    }

    private @Nullable InetSocketAddress metricsAddress() {
        InetSocketAddress address = metricsPort == null ? null : new InetSocketAddress(metricsHost, metricsPort);
        if (address != null && address.isUnresolved()) {
            throw new IllegalArgumentException("unknown host " + metricsHost);
        }
        return address;
    }
}
