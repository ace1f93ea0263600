package io.evenflow.tools.cli;

import io.evenflow.EngineSettings;
import io.evenflow.tools.run.Addresses;
import io.evenflow.tools.run.Client;
import io.evenflow.tools.run.Console;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Parameters;

@Command(name = "client", description = "Send to a server, and report rate, loss, RTT and pacing.")
final class ClientCommand extends Subcommand {
    @Parameters(paramLabel = "HOST", description = "The server's name, or its IPv4 or IPv6 address.")
    String host;

    @Mixin
    PortOption port;

    @Mixin
    TestOptions test;

    @Mixin
    EngineOptions engine;

    @Override
    Job prepare(Console console) {
        if (host.isEmpty() || port.number == 0) {
            throw new IllegalArgumentException("a client needs a host, and a port other than 0");
        }
        Client client = test.client(reporting.interval());
        EngineSettings settings = engine.settings(console);
        return () -> client.run(settings, Addresses.resolve(host, port.number), console);
    }
}
