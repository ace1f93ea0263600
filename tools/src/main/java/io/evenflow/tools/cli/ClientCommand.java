package io.evenflow.tools.cli;

import io.evenflow.EngineSettings;
import io.evenflow.tools.run.AddressFamily;
import io.evenflow.tools.run.AddressResolver;
import io.evenflow.tools.run.Client;
import io.evenflow.tools.run.Console;
import io.evenflow.tools.run.OutputSettings;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(name = "client", description = "Test the path to a server, and report rate, loss, latency and pacing.")
final class ClientCommand extends ReportingCommand {
    @Parameters(paramLabel = "HOST", description = "The server's name, or its IPv4 or IPv6 address.")
    String host;

    @Mixin
    PortOption port;

    @Option(
            names = {"-B", "--bind"},
            paramLabel = "ADDR",
            description = "Dial from this local address.")
    String bind = "";

    @Mixin
    FamilyOptions families;

    @Mixin
    TestOptions test;

    @Mixin
    WireOptions wire;

    @Mixin
    OutputOptions outputs;

    @Mixin
    EngineOptions engine;

    @Override
    Job prepare(Console console) {
        if (host.isEmpty() || port.number == 0) {
            throw new IllegalArgumentException("a client needs a host, and a port other than 0");
        }
        if (host.matches("([^:]*|\\[.*]):\\d+|.*://.*")) {
            throw new IllegalArgumentException("'" + host + "' is not a host alone; give the port with -p");
        }
        Client client = test.client(reporting.interval());
        EngineSettings settings = engine.settings(console);
        AddressResolver addresses = wire.addresses(client.settings());
        AddressFamily family = families.family();
        OutputSettings output = outputs.output();
        return () -> {
            console.open(output);
            return client.run(settings, addresses.remote(host, port.number, family, bind), console);
        };
    }
}
