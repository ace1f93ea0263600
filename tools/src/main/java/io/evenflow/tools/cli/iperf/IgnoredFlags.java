package io.evenflow.tools.cli.iperf;

import java.util.List;
import java.util.Set;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Model.OptionSpec;
import picocli.CommandLine.ParseResult;

/** The flags that iperf3 accepts, and that change nothing in a UDP test without authentication. */
final class IgnoredFlags {
    private static final int MAX_MSS = 32_767;
    private static final int MAX_FLOW_LABEL = 0xF_FFFF;

    private enum Role {
        CLIENT,
        SERVER,
        EITHER
    }

    private record IgnoredFlag(String names, boolean hasValue, Role role) {
        String[] eachName() {
            return names.split(" ", -1);
        }
    }

    private static final List<IgnoredFlag> ALL = List.of(
            new IgnoredFlag("-M --set-mss", true, Role.CLIENT),
            new IgnoredFlag("-N --no-delay", false, Role.CLIENT),
            new IgnoredFlag("-C --congestion --linux-congestion", true, Role.CLIENT),
            new IgnoredFlag("-L --flowlabel", true, Role.CLIENT),
            new IgnoredFlag("-m --mptcp", false, Role.EITHER),
            new IgnoredFlag("--sctp", false, Role.CLIENT),
            new IgnoredFlag("--nstreams", true, Role.CLIENT),
            new IgnoredFlag("-X --xbind", true, Role.EITHER),
            new IgnoredFlag("--time-skew-threshold", true, Role.SERVER),
            new IgnoredFlag("--use-pkcs1-padding", false, Role.SERVER));

    /** The flags that choose a test's protocol, of which the last counts. */
    private static final Set<String> PROTOCOLS = Set.of("-u", "-m", "--sctp");

    private IgnoredFlags() {}

    static void addTo(CommandSpec command) {
        for (IgnoredFlag flag : ALL) {
            command.addOption(OptionSpec.builder(flag.eachName())
                    .hidden(true)
                    .type(flag.hasValue() ? String.class : boolean.class)
                    .build());
        }
    }

    /** Throws {@link IllegalArgumentException} for what iperf3 would refuse, or would not run as a UDP test. */
    static void check(ParseResult parsed, boolean serves) {
        for (IgnoredFlag flag : ALL) {
            String name = flag.eachName()[0];
            if (parsed.hasMatchedOption(name) && flag.role() == (serves ? Role.CLIENT : Role.SERVER)) {
                throw new IllegalArgumentException(name + " is " + (serves ? "client" : "server") + " only");
            }
        }
        IperfUnits.integer("-M", parsed.matchedOptionValue("-M", "0"), 0, MAX_MSS);
        IperfUnits.integer("-L", parsed.matchedOptionValue("-L", "1"), 1, MAX_FLOW_LABEL);
        String protocol = parsed.matchedOptions().stream()
                .map(OptionSpec::shortestName)
                .filter(PROTOCOLS::contains)
                .reduce("-u", (_, later) -> later);
        if (!serves && !protocol.equals("-u")) {
            throw new IllegalArgumentException(
                    "only UDP is tested, and " + protocol + " chooses another protocol; put -u after it");
        }
    }
}
