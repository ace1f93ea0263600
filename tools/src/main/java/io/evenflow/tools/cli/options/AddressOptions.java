package io.evenflow.tools.cli.options;

import io.evenflow.Engine;
import io.evenflow.tools.run.AddressFamily;
import picocli.CommandLine.Option;

/** The flags that give the server's port and the address family. */
public final class AddressOptions {
    @Option(
            names = {"-p", "--port"},
            paramLabel = "PORT",
            converter = Units.Port.class,
            description = "The server's port (default: ${DEFAULT-VALUE}).")
    public int port = Engine.DEFAULT_PORT;

    @Option(
            names = {"-4", "--version4"},
            description = "Use only IPv4.")
    boolean four;

    @Option(
            names = {"-6", "--version6"},
            description = "Use only IPv6.")
    boolean six;

    public AddressFamily family() {
        if (four && six) {
            throw new IllegalArgumentException("-4 and -6 exclude each other");
        }
        if (four) {
            return AddressFamily.IPV4;
        }
        return six ? AddressFamily.IPV6 : AddressFamily.ANY;
    }
}
