package io.evenflow.tools.cli;

import io.evenflow.Engine;
import picocli.CommandLine.Option;

/** The flag that names the port. */
final class PortOption {
    @Option(
            names = {"-p", "--port"},
            paramLabel = "PORT",
            converter = Units.Port.class,
            description = "The server's port (default: ${DEFAULT-VALUE}).")
    int number = Engine.DEFAULT_PORT;
}
