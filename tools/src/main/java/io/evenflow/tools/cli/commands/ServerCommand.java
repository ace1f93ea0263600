package io.evenflow.tools.cli.commands;

import io.evenflow.EngineSettings;
import io.evenflow.flow.FlowSettings;
import io.evenflow.tfrc.core.plan.TestLimits;
import io.evenflow.tools.address.AddressFamily;
import io.evenflow.tools.address.AddressResolver;
import io.evenflow.tools.address.KnownProtocols;
import io.evenflow.tools.cli.options.AddressOptions;
import io.evenflow.tools.cli.options.EngineOptions;
import io.evenflow.tools.cli.options.KeyOption;
import io.evenflow.tools.cli.options.OutputOptions;
import io.evenflow.tools.cli.options.Units;
import io.evenflow.tools.cli.options.WireOptions;
import io.evenflow.tools.console.Console;
import io.evenflow.tools.console.OutputSettings;
import io.evenflow.tools.tester.common.AdmissionPolicy;
import io.evenflow.tools.tester.evenflow.Server;
import java.time.Duration;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

@Command(name = "server", description = "Serve the tests of many clients at once.")
public final class ServerCommand extends ReportingCommand {
    @Option(
            names = {"-B", "--bind"},
            paramLabel = "ADDR",
            description = "Listen on this address only (default: all, IPv4 and IPv6).")
    String bind = "";

    @Mixin
    AddressOptions address;

    @Mixin
    WireOptions wire;

    @Option(
            names = {"-1", "--one-off"},
            description = "Serve one test, then exit.")
    boolean oneOff;

    @Option(
            names = "--max-clients",
            paramLabel = "N",
            description =
                    "The most streams at once; a client with -P counts once for each (default: ${DEFAULT-VALUE}).")
    int maxClients = AdmissionPolicy.defaultStreams();

    @Option(
            names = "--max-rate",
            paramLabel = "RATE",
            converter = Units.Rate.class,
            description = "The most that all streams may use together. One with no -b is capped at what is left.")
    long maxRate;

    @Option(names = "--max-duration", paramLabel = "SECONDS", description = "The longest test, its -O included.")
    Duration maxDuration = Duration.ZERO;

    @Option(
            names = "--allow-no-cc",
            description = "Send without congestion control if a client asks, with -R --cc none, and allow a search.")
    boolean allowNoControl;

    @Mixin
    KeyOption key;

    @Mixin
    OutputOptions outputs;

    @Mixin
    EngineOptions engine;

    @Override
    protected Job prepare(Console console) {
        OutputSettings output = outputs.output();
        output.checkForServer(oneOff);
        // Any limit may become a flow's setting, so it must be a valid one.
        TestLimits.withDuration(FlowSettings.defaults().withMaxBitsPerSecond(maxRate), maxDuration)
                .validate();
        AddressFamily family = address.family();
        AdmissionPolicy policy = AdmissionPolicy.forServer(maxClients, maxRate, maxDuration, allowNoControl);
        AddressResolver addresses = wire.addresses();
        Server server = new Server(console, addresses.wire(), interval(), oneOff, policy, family);
        EngineSettings settings = engine.settings(console);
        FlowSettings keyed = key.apply(FlowSettings.defaults());
        KnownProtocols.checkControl(addresses.wire(), keyed);
        console.select(output);
        console.runUnattended();
        return () -> server.run(settings, addresses.local(bind, address.port, family), keyed);
    }
}
