package io.evenflow.tools.cli.options;

import io.evenflow.flow.Secrets;
import java.util.List;
import java.util.Set;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.UnmatchedArgumentException;

/** Words for a command line that is wrong. */
public final class UsageErrors {
    private UsageErrors() {}

    /** Returns the reason on one line, with what picocli says of a missing command or a stray word reworded. */
    public static String reason(RuntimeException problem) {
        String message = oneLine(String.valueOf(problem.getMessage()));
        Set<String> commands = problem instanceof ParameterException e
                ? e.getCommandLine().getSubcommands().keySet()
                : Set.of();
        List<String> strays = problem instanceof UnmatchedArgumentException e ? e.getUnmatched() : List.of();
        if (!commands.isEmpty() && (!strays.isEmpty() || message.startsWith("Missing required subcommand"))) {
            return (strays.isEmpty() ? "a command is needed" : "'" + oneLine(strays.getFirst()) + "' is not a command")
                    + "; use one of " + String.join(", ", commands);
        }
        if (strays.isEmpty()) {
            return message;
        }
        String stray = oneLine(strays.getFirst());
        return (stray.matches("-.+") ? "unknown flag '" : "unexpected argument '") + stray + "'";
    }

    /** An argument that is quoted may be an address, so this also masks its secrets. */
    private static String oneLine(String text) {
        return Secrets.maskAddress(text.replaceAll("\\s+", " "));
    }
}
