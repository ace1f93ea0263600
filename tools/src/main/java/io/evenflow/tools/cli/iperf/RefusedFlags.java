package io.evenflow.tools.cli.iperf;

import java.util.List;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Model.OptionSpec;
import picocli.CommandLine.ParameterException;

/** iperf3's flags that cannot be honoured. The parser knows them, so that each can be refused by its name. */
final class RefusedFlags {
    private static final String AUTHENTICATION =
            "iperf3's authentication is not supported; the native test has --key-file";

    private record RefusedFlag(String names, String reason) {}

    private static final List<RefusedFlag> ALL = List.of(
            new RefusedFlag("-F --file", "a test carries no file; 'evenflow relay' does"),
            new RefusedFlag("--skip-rx-copy", "datagrams are always read whole"),
            new RefusedFlag("-d --debug", "there is no debugging output; -V shows more"),
            new RefusedFlag("--username", AUTHENTICATION),
            new RefusedFlag("--rsa-public-key-path", AUTHENTICATION),
            new RefusedFlag("--rsa-private-key-path", AUTHENTICATION),
            new RefusedFlag("--authorized-users-path", AUTHENTICATION));

    private RefusedFlags() {}

    static void addTo(CommandSpec command) {
        for (RefusedFlag flag : ALL) {
            String refusal = flag.names().replace(" ", "/") + " cannot be honoured: " + flag.reason();
            command.addOption(OptionSpec.builder(flag.names().split(" ", -1))
                    .hidden(true)
                    .parameterConsumer((_, _, _) -> {
                        throw new ParameterException(command.commandLine(), refusal);
                    })
                    .build());
        }
    }
}
