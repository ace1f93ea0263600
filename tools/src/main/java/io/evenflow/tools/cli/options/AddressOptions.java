package io.evenflow.tools.cli.options;

import io.evenflow.Engine;
import io.evenflow.tools.address.AddressFamily;
import picocli.CommandLine.Option;

/** The flags that give the server's port and the address family. */
public final class AddressOptions {
    @Option(
            names = {"-p", "--port"},
            paramLabel = "PORT",
            converter = Units.Port.class,
            description = "The server's port (default: ${DEFAULT-VALUE}).")
    public int port;

    @Option(
            names = {"-4", "--version4"},
            description = "Use only IPv4.")
    boolean four;

    @Option(
            names = {"-6", "--version6"},
            description = "Use only IPv6.")
    boolean six;

    /** Makes those of the native test. */
    public AddressOptions() {
        this(Engine.DEFAULT_PORT);
    }

    /** Makes them with another default port. */
    public AddressOptions(int defaultPort) {
        port = defaultPort;
    }

    /** Throws {@link IllegalArgumentException} unless there is a host and a port to connect to. */
    public void checkForClient(String host) {
        if (host.isEmpty() || port == 0) {
            throw new IllegalArgumentException("a client needs a host, and a port other than 0");
        }
    }

    /** Checks the same, and that the host is not written with a port or a scheme. */
    public void checkForHostAlone(String host) {
        checkForClient(host);
        if (host.matches("([^:]*|\\[.*]):\\d+|.*://.*")) {
            throw new IllegalArgumentException("'" + host + "' is not a host alone; give the port with -p");
        }
    }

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
