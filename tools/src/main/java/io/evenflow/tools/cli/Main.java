package io.evenflow.tools.cli;

import io.evenflow.Engine;
import io.evenflow.IoMode;
import io.evenflow.flow.Protocol;
import io.evenflow.flow.Protocol.Ability;
import io.evenflow.tools.address.KnownProtocols;
import io.evenflow.tools.cli.commands.ClientCommand;
import io.evenflow.tools.cli.commands.CompareCommand;
import io.evenflow.tools.cli.commands.CompletionCommand;
import io.evenflow.tools.cli.commands.DemoCommand;
import io.evenflow.tools.cli.commands.DoctorCommand;
import io.evenflow.tools.cli.commands.McastCommand;
import io.evenflow.tools.cli.commands.PingCommand;
import io.evenflow.tools.cli.commands.ReflectCommand;
import io.evenflow.tools.cli.commands.RelayCommand;
import io.evenflow.tools.cli.commands.ReportCommand;
import io.evenflow.tools.cli.commands.SearchCommand;
import io.evenflow.tools.cli.commands.ServerCommand;
import io.evenflow.tools.cli.commands.Subcommand;
import io.evenflow.tools.cli.gateway.GatewayCommand;
import io.evenflow.tools.cli.iperf.IperfCommand;
import io.evenflow.tools.cli.options.Choices;
import io.evenflow.tools.cli.options.Units;
import io.evenflow.tools.cli.options.UsageErrors;
import io.evenflow.tools.cli.sim.SimCommand;
import io.evenflow.tools.files.WatchedOutput;
import io.evenflow.tools.result.text.HumanFormat;
import java.io.FileDescriptor;
import java.io.FileOutputStream;
import java.io.PrintWriter;
import java.time.Duration;
import java.util.List;
import java.util.ListResourceBundle;
import java.util.Optional;
import java.util.Set;
import java.util.function.UnaryOperator;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.ExitCode;
import picocli.CommandLine.IVersionProvider;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.ScopeType;

/** The {@code evenflow} command. */
@Command(
        name = "evenflow",
        description = {
            "Sends evenly spaced UDP at a rate that is fair to TCP.",
            "To work with iperf3, use its flags: evenflow -c HOST -u, or evenflow -s."
        },
        versionProvider = Main.Version.class,
        synopsisSubcommandLabel = "COMMAND",
        abbreviateSynopsis = true,
        sortOptions = false,
        scope = ScopeType.INHERIT)
public final class Main {
    private static final List<Class<?>> COMMANDS = List.of(
            DemoCommand.class,
            ServerCommand.class,
            ClientCommand.class,
            PingCommand.class,
            ReflectCommand.class,
            SearchCommand.class,
            RelayCommand.class,
            GatewayCommand.class,
            McastCommand.class,
            SimCommand.class,
            ReportCommand.class,
            CompareCommand.class,
            DoctorCommand.class,
            CompletionCommand.class);

    private static final Set<String> NETWORK_COMMANDS =
            Set.of("demo", "server", "client", "search", "ping", "reflect", "relay", "gateway", "mcast");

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
        if (IperfCommand.takes(args) || (args.length > 0 && NETWORK_COMMANDS.contains(args[0]))) {
            NativePreload.start();
        }
        // Not over System.out and System.err, which hide a failed write.
        PrintWriter err = WatchedOutput.errors(new FileOutputStream(FileDescriptor.err));
        PrintWriter out = WatchedOutput.of(new FileOutputStream(FileDescriptor.out), "standard output", notice -> {
            err.println("evenflow: " + notice);
            err.flush();
        });
        LimitReport.watchThreads(err);
        String trainingPage = System.getProperty(CacheTraining.PROPERTY);
        Signals.runAndExit(() -> trainingPage == null
                ? execute(out, err, args)
                : CacheTraining.run(trainingPage, line -> execute(out, err, line)));
    }

    /** Runs the command, and returns its exit status. That is not 0 if a write to either output has failed. */
    public static int execute(PrintWriter out, PrintWriter err, String... args) {
        int status = LimitReport.run(() -> parseAndRun(out, err, args), err);
        // Each check also flushes.
        boolean outFailed = out.checkError();
        boolean errFailed = err.checkError();
        if (WatchedOutput.readerLeft(out)) {
            return WatchedOutput.READER_LEFT_STATUS;
        }
        boolean ran = status == ExitCode.OK || status == Subcommand.NOT_AS_EXPECTED;
        return ran && (outFailed || errFailed) ? ExitCode.SOFTWARE : status;
    }

    private static int parseAndRun(PrintWriter out, PrintWriter err, String... args) {
        Optional<String> refusal = ArgumentEncoding.refusal(args);
        if (refusal.isPresent()) {
            err.println("evenflow: " + refusal.get());
            return IperfCommand.takes(args) ? ExitCode.SOFTWARE : ExitCode.USAGE;
        }
        UnaryOperator<CommandLine> configure = line -> line.registerConverter(Duration.class, Units::duration)
                .registerConverter(IoMode.class, new Choices<>(List.of(IoMode.values())))
                .setResourceBundle(new HelpValues())
                .setExecutionExceptionHandler(LimitReport::onException)
                .setExpandAtFiles(false)
                .setOverwrittenOptionsAllowed(true)
                .setUsageHelpWidth(100)
                .setOut(out)
                .setErr(err);
        return IperfCommand.takes(args)
                ? IperfCommand.execute(configure, args)
                : configure
                        .apply(commandLine(args))
                        .setParameterExceptionHandler(Main::wrongUsage)
                        .execute(args);
    }

    /**
     * Reading every command's flags takes a fifth of a second, so it reads only the one that is named, if that will do.
     */
    static CommandLine commandLine(String... args) {
        List<Class<?>> named = COMMANDS.stream()
                .filter(command -> args.length > 0
                        && command.getAnnotation(Command.class).name().equals(args[0])
                        && command != CompletionCommand.class)
                .toList();
        CommandLine line = new CommandLine(new Main());
        // Only a command line that is made here runs its model transformer.
        (named.isEmpty() ? COMMANDS : named).forEach(command -> line.addSubcommand(new CommandLine(command)));
        return line;
    }

    private static int wrongUsage(ParameterException problem, String[] args) {
        CommandLine command = problem.getCommandLine();
        String reason = UsageErrors.reason(problem);
        command.getErr()
                .println("evenflow: " + reason + " (see "
                        + command.getCommandSpec().qualifiedName() + " --help)");
        return ExitCode.USAGE;
    }
}
