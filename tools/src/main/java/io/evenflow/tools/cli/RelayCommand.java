package io.evenflow.tools.cli;

import com.fasterxml.jackson.core.JsonGenerator;
import io.evenflow.Engine;
import io.evenflow.EngineSettings;
import io.evenflow.EvenflowException;
import io.evenflow.tools.relay.Relay;
import io.evenflow.tools.relay.Route;
import io.evenflow.tools.report.JsonReport;
import io.evenflow.tools.report.Result;
import io.evenflow.tools.run.Console;
import java.io.IOException;
import java.io.PrintWriter;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.Map;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.ExitCode;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.Spec;

@Command(name = "relay", description = "Carry a stream of datagrams over a congestion-controlled path, or smooth it.")
final class RelayCommand implements Callable<Integer> {
    @Spec
    CommandSpec spec;

    @Parameters(
            index = "0",
            paramLabel = "FROM",
            description = "udp://HOST:PORT, tfrc://HOST:PORT, tfmcc://GROUP:PORT, or - for standard input."
                    + " An empty host listens.")
    String from;

    @Parameters(index = "1", paramLabel = "TO", description = "The same, or - for standard output.")
    String to;

    @Option(
            names = "--max-delay",
            paramLabel = "TIME",
            description = "Drop a datagram that has waited this long (default: 500ms).")
    Duration maxDelay = Duration.ofMillis(500);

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
    FlowOptions flow;

    @Mixin
    MinRateOption minRate;

    @Mixin
    EngineOptions engineOptions;

    @Override
    public Integer call() throws IOException {
        PrintWriter out = spec.commandLine().getOut();
        PrintWriter err = spec.commandLine().getErr();
        Console console = new Console(out, err, json);
        Route route;
        EngineSettings settings;
        InetSocketAddress metrics;
        try {
            route = new Route(from, to, minRate.apply(flow.settings()).withMaxAge(maxDelay), oneOff);
            settings = engineOptions.settings(console);
            metrics = metricsAddress();
        } catch (IllegalArgumentException | EvenflowException e) {
            throw new ParameterException(spec.commandLine(), String.valueOf(e.getMessage()), e);
        }
        Relay relay = null;
        String error = null;
        try (Engine engine = Engine.start(settings)) {
            relay = new Relay(engine, route, console);
            relay.run(interval, metrics);
        } catch (EvenflowException e) {
            error = e.getMessage();
        } catch (InterruptedException e) {
            error = Result.INTERRUPTED;
        }
        console.printNotices();
        if (json) {
            printJson(route.writesStream() ? err : out, relay == null ? Map.of() : relay.totals(), error);
        } else if (relay != null) {
            console.warn(relay.line());
        }
        if (error != null) {
            console.warn(error);
        }
        return error == null ? ExitCode.OK : ExitCode.SOFTWARE;
    }

    private @Nullable InetSocketAddress metricsAddress() {
        InetSocketAddress address = metricsPort == null ? null : new InetSocketAddress(metricsHost, metricsPort);
        if (address != null && address.isUnresolved()) {
            throw new IllegalArgumentException("unknown host " + metricsHost);
        }
        return address;
    }

    private static void printJson(PrintWriter to, Map<String, Long> totals, @Nullable String error) throws IOException {
        try (JsonGenerator document = JsonReport.generator(to)) {
            document.writeStartObject();
            document.writeNumberField("format_version", 1);
            for (Map.Entry<String, Long> total : totals.entrySet()) {
                document.writeNumberField(total.getKey(), total.getValue());
            }
            if (error != null) {
                document.writeStringField("error", error);
            }
            document.writeEndObject();
        }
        to.println();
        to.flush();
    }
}
