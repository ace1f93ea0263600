package io.evenflow.tools.cli.commands;

import io.evenflow.engine.endpoint.DeviceChoice;
import io.evenflow.linux.NetworkDevice;
import io.evenflow.tools.address.AddressFamily;
import io.evenflow.tools.address.AddressResolver;
import io.evenflow.tools.cli.options.AddressOptions;
import io.evenflow.tools.cli.options.Choices;
import io.evenflow.tools.cli.options.DeviceOption;
import io.evenflow.tools.cli.options.ExpectOption;
import io.evenflow.tools.cli.options.LoopOptions;
import io.evenflow.tools.cli.options.Units;
import io.evenflow.tools.console.Console;
import io.evenflow.tools.console.OutputSettings;
import io.evenflow.tools.ping.LoopSettings;
import io.evenflow.tools.ping.Ping;
import io.evenflow.tools.ping.PingProtocol;
import io.evenflow.tools.ping.PingSettings;
import io.evenflow.tools.result.figures.FigureScope;
import io.evenflow.tools.result.figures.ResultKind;
import io.evenflow.tools.result.text.TextStyle;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
        name = "ping",
        description = "Measure round-trip time and loss, against a STAMP or TWAMP Light reflector or an echo server.")
public final class PingCommand extends ReportingCommand {
    private static final Duration DEFAULT_TIME = Duration.ofSeconds(10);

    static final class Protocols extends Choices<PingProtocol> {
        Protocols() {
            super(List.of(PingProtocol.values()));
        }
    }

    @Parameters(paramLabel = "HOST", description = "The far end's name, or its IPv4 or IPv6 address.")
    String host;

    @Mixin
    AddressOptions address = new AddressOptions(PingProtocol.STAMP.port());

    @Option(
            names = "--protocol",
            paramLabel = "NAME",
            converter = Protocols.class,
            completionCandidates = Protocols.class,
            description = "What the far end speaks: ${COMPLETION-CANDIDATES} (default: stamp). Echo uses port 7.")
    PingProtocol protocol = PingProtocol.STAMP;

    @Option(
            names = "--rate",
            paramLabel = "RATE",
            converter = Units.PacketRate.class,
            description = "Probes a second, as in 200pps or 10kpps (default: 100pps).")
    double rate = 100;

    @Option(
            names = {"-t", "--time"},
            paramLabel = "SECONDS",
            description = "How long to send, or 0 for until interrupted (default: 10).")
    @Nullable
    Duration time;

    @Option(
            names = {"-k", "--blockcount"},
            paramLabel = "PROBES",
            converter = Units.Amount.class,
            description = "Instead of -t, how many probes to send.")
    @Nullable
    Long count;

    @Option(
            names = {"-l", "--length"},
            paramLabel = "BYTES",
            converter = Units.Size.class,
            description = "The UDP payload of each probe (default: ${DEFAULT-VALUE}).")
    int length = PingSettings.DEFAULT_LENGTH;

    @Option(
            names = "--dscp",
            paramLabel = "DSCP",
            converter = Units.Dscp.class,
            description = "Mark the probes with this code point: 0 to 63, or a name such as EF, AF41 or CS1.")
    int dscp;

    @Option(
            names = "--timeout",
            paramLabel = "SECONDS",
            description = "A probe is lost if its answer takes longer than this (default: 3).")
    Duration timeout = Duration.ofSeconds(3);

    @Option(
            names = "--stateful",
            description = "The reflector numbers its own answers, and so tells in which direction a probe was lost.")
    boolean stateful;

    @Option(
            names = {"-B", "--bind"},
            paramLabel = "ADDR",
            description = "Send from this local address.")
    String bind = "";

    @Mixin
    DeviceOption device;

    @Option(
            names = {"-T", "--title"},
            paramLabel = "TEXT",
            description = "Start each line with this, and put it in the JSON.")
    String title = "";

    @Option(names = "--hlog", paramLabel = "FILE", description = "Write the RTTs as an HdrHistogram interval log.")
    @Nullable
    Path histogramLog;

    @Option(
            names = "--logfile",
            paramLabel = "FILE",
            description = "Add the output to this file, instead of printing it.")
    @Nullable
    Path logFile;

    @Option(names = "--html", paramLabel = "FILE", description = "Write the result as one page, with charts.")
    @Nullable
    Path page;

    @Mixin
    ExpectOption expect;

    @Mixin
    LoopOptions loop;

    @Override
    protected Job prepare(Console console) {
        address.checkForHostAlone(host);
        if (count != null && (count == 0 || time != null)) {
            throw new IllegalArgumentException(count == 0 ? "-k must be at least 1" : "-t and -k exclude each other");
        }
        Duration duration = count != null ? Duration.ZERO : Objects.requireNonNullElse(time, DEFAULT_TIME);
        PingSettings settings = new PingSettings(
                protocol, rate, length, dscp, duration, count == null ? 0 : count, timeout, interval(), stateful);
        int port = spec.commandLine().getParseResult().hasMatchedOption("-p") ? address.port : protocol.port();
        AddressFamily family = address.family();
        LoopSettings loopSettings = loop.settings();
        console.select(new OutputSettings(
                false, title.isEmpty() ? null : title, histogramLog, page, logFile, TextStyle.PLAIN));
        console.expect(expect.within(new FigureScope(ResultKind.PING)
                .hasDirections(
                        protocol != PingProtocol.ECHO,
                        "a reflector that numbers its answers, which an echo server does not")
                .sending(count == null ? (long) Math.ceil(rate * (double) duration.toNanos() / 1e9) : count)));
        String deviceName = device.name();
        return () -> {
            NetworkDevice only = DeviceChoice.of(deviceName, host, bind);
            InetAddress from = bind.isEmpty() ? null : AddressResolver.lookUp(bind, family, only);
            InetAddress to = AddressResolver.lookUp(host, from == null ? family : AddressFamily.of(from), only);
            return new Ping(settings, console).run(new InetSocketAddress(to, port), from, only, loopSettings);
        };
    }
}
