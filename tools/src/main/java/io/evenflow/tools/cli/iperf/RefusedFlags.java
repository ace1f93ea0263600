package io.evenflow.tools.cli.iperf;

import java.util.List;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Model.OptionSpec;
import picocli.CommandLine.ParseResult;

/** iperf3's flags that cannot be honoured. They are parsed as iperf3 does, so that each can be refused by its name. */
final class RefusedFlags {
    private static final String TCP = "it is for TCP, and only UDP is tested";
    private static final String SCTP = "it is for SCTP, and only UDP is tested";
    private static final String AUTHENTICATION =
            "iperf3's authentication is not supported; the native test has --key-file";

    private record RefusedFlag(String names, String arity, String reason) {}

    private static final List<RefusedFlag> ALL = List.of(
            new RefusedFlag("-M --set-mss", "1", TCP),
            new RefusedFlag("-N --no-delay", "0", TCP),
            new RefusedFlag("-C --congestion --linux-congestion", "1", TCP),
            new RefusedFlag("-m --mptcp", "0", TCP),
            new RefusedFlag("-L --flowlabel", "1", "iperf3 sets it only on TCP, and only UDP is tested"),
            new RefusedFlag("--sctp", "0", SCTP + "; use -u"),
            new RefusedFlag("--nstreams", "1", SCTP),
            new RefusedFlag("-X --xbind", "1", SCTP),
            new RefusedFlag("-F --file", "1", "a test carries no file; 'evenflow relay' does"),
            new RefusedFlag("--bind-dev", "1", "give the interface's address with -B"),
            new RefusedFlag("--skip-rx-copy", "0", "datagrams are always read whole"),
            new RefusedFlag("-d --debug", "0..1", "there is no debugging output; -V shows more"),
            new RefusedFlag("--username", "1", AUTHENTICATION),
            new RefusedFlag("--rsa-public-key-path", "1", AUTHENTICATION),
            new RefusedFlag("--rsa-private-key-path", "1", AUTHENTICATION),
            new RefusedFlag("--authorized-users-path", "1", AUTHENTICATION),
            new RefusedFlag("--time-skew-threshold", "1", AUTHENTICATION),
            new RefusedFlag("--use-pkcs1-padding", "0", AUTHENTICATION));

    private RefusedFlags() {}

    static void addTo(CommandSpec command) {
        for (RefusedFlag flag : ALL) {
            OptionSpec.Builder option = OptionSpec.builder(flag.names().split(" ", -1))
                    .arity(flag.arity())
                    .type(flag.arity().equals("0") ? boolean.class : String.class)
                    .hidden(true);
            command.addOption(
                    (flag.arity().equals("0..1") ? option.preprocessor(new AttachedValue()) : option).build());
        }
    }

    /** Throws {@link IllegalArgumentException} for the first that was given. */
    static void check(ParseResult parsed) {
        for (RefusedFlag flag : ALL) {
            if (parsed.hasMatchedOption(flag.names().split(" ", -1)[0])) {
                throw new IllegalArgumentException(
                        flag.names().replace(" ", "/") + " cannot be honoured: " + flag.reason());
            }
        }
    }
}
