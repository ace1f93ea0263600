package io.evenflow.tools.cli;

import io.evenflow.EngineSettings;
import io.evenflow.tools.run.Addresses;
import io.evenflow.tools.run.Console;
import io.evenflow.tools.run.Server;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

@Command(name = "server", description = "Receive the tests of any number of clients.")
final class ServerCommand extends Subcommand {
    @Option(
            names = {"-B", "--bind"},
            paramLabel = "ADDR",
            description = "Listen on this address only (default: all, IPv4 and IPv6).")
    String bind = "";

    @Mixin
    PortOption port;

    @Option(
            names = {"-1", "--one-off"},
            description = "Serve one test, then exit.")
    boolean oneOff;

    @Mixin
    EngineOptions engine;

    @Override
    Job prepare(Console console) {
        Server server = new Server(console, reporting.interval(), oneOff);
        EngineSettings settings = engine.settings(console);
        return () -> server.run(settings, Addresses.resolve(bind, port.number));
    }
}
