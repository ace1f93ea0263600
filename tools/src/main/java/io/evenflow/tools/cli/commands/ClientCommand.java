package io.evenflow.tools.cli.commands;

import io.evenflow.EngineSettings;
import io.evenflow.flow.Protocol.Ability;
import io.evenflow.tools.address.AddressFamily;
import io.evenflow.tools.address.AddressResolver;
import io.evenflow.tools.cli.options.AddressOptions;
import io.evenflow.tools.cli.options.EngineOptions;
import io.evenflow.tools.cli.options.OutputOptions;
import io.evenflow.tools.cli.options.TestOptions;
import io.evenflow.tools.cli.options.WireOptions;
import io.evenflow.tools.console.Console;
import io.evenflow.tools.tester.evenflow.Client;
import java.util.regex.Pattern;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(name = "client", description = "Test the path to a server, and report rate, loss, latency and pacing.")
public final class ClientCommand extends ReportingCommand {
    private static final Pattern LOOPBACK = Pattern.compile("localhost|127(\\.\\d+){3}|\\[?::1]?");

    @Parameters(paramLabel = "HOST", description = "The server's name, or its IPv4 or IPv6 address.")
    String host;

    @Mixin
    AddressOptions address;

    @Option(
            names = {"-B", "--bind"},
            paramLabel = "ADDR",
            description = "Connect from this local address.")
    String bind = "";

    @Option(names = "--get-server-output", description = "End with the test as the server saw it.")
    boolean serverOutput;

    @Mixin
    TestOptions test;

    @Mixin
    WireOptions wire;

    @Mixin
    OutputOptions outputs;

    @Mixin
    EngineOptions engine;

    @Override
    protected Job prepare(Console console) {
        address.checkForHostAlone(host);
        Client client = test.client(interval());
        EngineSettings settings = engine.settings(console);
        AddressResolver addresses = wire.addresses(client.settings());
        if (client.localPort() != 0 && !addresses.wire().has(Ability.UDP)) {
            throw new IllegalArgumentException("--cport needs a wire that travels in UDP");
        }
        AddressFamily family = address.family();
        console.select(outputs.output());
        console.expect(test.expectations(client, LOOPBACK.matcher(host).matches()));
        if (serverOutput) {
            console.showServerOutput();
        }
        return () -> client.run(settings, addresses.remote(host, address.port, family, bind), console);
    }
}
