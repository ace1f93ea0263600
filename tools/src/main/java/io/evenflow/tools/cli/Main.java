package io.evenflow.tools.cli;

import io.evenflow.Engine;
import io.evenflow.IoMode;
import io.evenflow.flow.Protocol;
import io.evenflow.flow.Protocol.Ability;
import io.evenflow.tools.cli.commands.ClientCommand;
import io.evenflow.tools.cli.commands.CompletionCommand;
import io.evenflow.tools.cli.commands.DemoCommand;
import io.evenflow.tools.cli.commands.DoctorCommand;
import io.evenflow.tools.cli.commands.McastCommand;
import io.evenflow.tools.cli.commands.RelayCommand;
import io.evenflow.tools.cli.commands.ReportCommand;
import io.evenflow.tools.cli.commands.ServerCommand;
import io.evenflow.tools.cli.options.Choices;
import io.evenflow.tools.cli.options.Units;
import io.evenflow.tools.cli.sim.SimCommand;
import io.evenflow.tools.report.HumanFormat;
import io.evenflow.tools.run.KnownProtocols;
import java.io.FileDescriptor;
import java.io.FileOutputStream;
import java.io.PrintWriter;
import java.nio.charset.StandardCharsets;
import java.time.Duration;
import java.util.List;
import java.util.ListResourceBundle;
import java.util.Set;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.ExitCode;
import picocli.CommandLine.IVersionProvider;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.ScopeType;
import picocli.CommandLine.UnmatchedArgumentException;

/** The {@code evenflow} command. */
@Command(
        name = "evenflow",
        description = "Sends evenly spaced UDP at a rate that is fair to TCP.",
        subcommands = {
            DemoCommand.class,
            ServerCommand.class,
            ClientCommand.class,
            RelayCommand.class,
            McastCommand.class,
            SimCommand.class,
            ReportCommand.class,
            DoctorCommand.class,
            CompletionCommand.class
        },
        versionProvider = Main.Version.class,
        synopsisSubcommandLabel = "COMMAND",
        abbreviateSynopsis = true,
        sortOptions = false,
        scope = ScopeType.INHERIT)
public final class Main {
    @Option(
            names = {"-h", "--help"},
            usageHelp = true,
            scope = ScopeType.INHERIT,
            description = "Show this help.")
    boolean help;

    @Option(
            names = {"-v", "--version"},
            versionHelp = true,
            scope = ScopeType.INHERIT,
            description = "Show the version.")
    boolean version;

    /** What help texts name as <code>${bundle:KEY}</code>, since an annotation holds only constants. */
    private static final class HelpValues extends ListResourceBundle {
        @Override
        protected Object[][] getContents() {
            List<String> schemes = Engine.protocols().stream()
                    .map(each -> each.scheme() + "://")
                    .toList();
            List<String> rawWires = KnownProtocols.where(each -> !each.has(Ability.UDP)).stream()
                    .map(Protocol::name)
                    .toList();
            return new Object[][] {
                {"schemes", String.join(", ", schemes)},
                {"rawWires", String.join(" or ", rawWires)}
            };
        }
    }

    static final class Version implements IVersionProvider {
        @Override
        public String[] getVersion() {
            return new String[] {HumanFormat.version()};
        }
    }

    private Main() {}

    /** Runs the command, and exits with its status. */
    public static void main(String[] args) {
        Signals.runAndExit(() -> execute(writer(FileDescriptor.out), writer(FileDescriptor.err), args));
    }

    /** Runs the command, and returns its exit status. */
    public static int execute(PrintWriter out, PrintWriter err, String... args) {
        int status = new CommandLine(new Main())
                .registerConverter(Duration.class, Units::duration)
                .registerConverter(IoMode.class, new Choices<>(List.of(IoMode.values())))
                .setResourceBundle(new HelpValues())
                .setExpandAtFiles(false)
                .setOverwrittenOptionsAllowed(true)
                .setUsageHelpWidth(100)
                .setOut(out)
                .setErr(err)
                .setParameterExceptionHandler(Main::wrongUsage)
                .execute(args);
        if (out.checkError()) {
            err.println("evenflow: cannot write to standard output");
            status = ExitCode.SOFTWARE;
        }
        err.flush();
        return status;
    }

    private static int wrongUsage(ParameterException problem, String[] args) {
        CommandLine command = problem.getCommandLine();
        String reason = reason(problem).replaceAll("\\s+", " ");
        command.getErr()
                .println("evenflow: " + reason + " (see "
                        + command.getCommandSpec().qualifiedName() + " --help)");
        return ExitCode.USAGE;
    }

    /** Rewords what picocli says of a missing command or a stray word. */
    private static String reason(ParameterException problem) {
        String message = String.valueOf(problem.getMessage());
        Set<String> commands = problem.getCommandLine().getSubcommands().keySet();
        List<String> strays = problem instanceof UnmatchedArgumentException e ? e.getUnmatched() : List.of();
        if (!commands.isEmpty() && (!strays.isEmpty() || message.startsWith("Missing required subcommand"))) {
            return (strays.isEmpty() ? "a command is needed" : "'" + strays.getFirst() + "' is not a command")
                    + "; use one of " + String.join(", ", commands);
        }
        if (strays.isEmpty()) {
            return message;
        }
        String stray = strays.getFirst();
        return (stray.matches("-.+") ? "unknown flag '" : "unexpected argument '") + stray + "'";
    }

    /** Not over {@code System.out}, which hides a failed write. */
    private static PrintWriter writer(FileDescriptor descriptor) {
        return new PrintWriter(new FileOutputStream(descriptor), false, StandardCharsets.UTF_8);
    }
}
