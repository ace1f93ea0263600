package io.evenflow.tools.cli;

import io.evenflow.tools.run.AddressFamily;
import picocli.CommandLine.Option;

/** The flags that choose an address family. */
final class FamilyOptions {
    @Option(
            names = {"-4", "--version4"},
            description = "Use only IPv4.")
    boolean four;

    @Option(
            names = {"-6", "--version6"},
            description = "Use only IPv6.")
    boolean six;

    AddressFamily family() {
        if (four && six) {
            throw new IllegalArgumentException("-4 and -6 exclude each other");
        }
        if (four) {
            return AddressFamily.IPV4;
        }
        return six ? AddressFamily.IPV6 : AddressFamily.ANY;
    }
}
