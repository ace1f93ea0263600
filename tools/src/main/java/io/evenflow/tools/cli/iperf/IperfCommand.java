package io.evenflow.tools.cli.iperf;

import io.evenflow.EvenflowException;
import io.evenflow.engine.host.Shortage;
import io.evenflow.flow.FlowSettings;
import io.evenflow.tfrc.core.settings.Require;
import io.evenflow.tools.cli.commands.ReportingCommand;
import io.evenflow.tools.cli.options.AddressOptions;
import io.evenflow.tools.cli.options.DeviceOption;
import io.evenflow.tools.cli.options.DistinctFiles;
import io.evenflow.tools.cli.options.EngineOptions;
import io.evenflow.tools.cli.options.OutputOptions;
import io.evenflow.tools.cli.options.UsageErrors;
import io.evenflow.tools.console.Console;
import io.evenflow.tools.console.OutputSettings;
import io.evenflow.tools.tester.iperf3.IperfClient;
import io.evenflow.tools.tester.iperf3.IperfServer;
import io.evenflow.tools.tester.iperf3.IperfSettings;
import io.evenflow.tools.tester.iperf3.control.ControlTimers;
import io.evenflow.tools.tester.iperf3.control.TestTerms;
import io.evenflow.tools.tester.iperf3.output.IperfOutput;
import io.evenflow.tools.tester.iperf3.output.IperfResults;
import io.evenflow.tools.tester.iperf3.output.TimeFormat;
import io.evenflow.tools.tester.measure.HostDescription;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.function.BooleanSupplier;
import java.util.function.IntFunction;
import java.util.function.UnaryOperator;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Model.OptionSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.ParseResult;

/** The command as iperf3's users type it. */
@Command(
        name = "evenflow",
        customSynopsis = {"evenflow -c HOST -u [OPTIONS]", "       evenflow -s [OPTIONS]"},
        description = "Runs iperf3's UDP test, with any iperf3 at the other end.",
        sortOptions = false)
public final class IperfCommand {
    /** The launchers set this property when they are started through a link named iperf3. */
    private static final String LINK_PROPERTY = "evenflow.iperf3";

    private static final Pattern ROLE_FLAG = Pattern.compile("-[\\w&&[^hv]]*[cs].*|--(cl|ser).*");
    private static final Pattern KEEP_ALIVE = Pattern.compile("(\\d{0,9})(?:/(\\d{0,9}))?(?:/(\\d{0,9}))?");
    private static final int MAX_KEEP_ALIVE_SECONDS = 32_767;
    private static final int MAX_PROBES = 127;
    private static final int DEFAULT_PORT = 5201;
    private static final int DAY_MS = 86_400_000;

    @Option(
            names = {"-c", "--client"},
            paramLabel = "HOST",
            description = "Test the path to this server.")
    @Nullable
    String host;

    @Option(
            names = {"-s", "--server"},
            description = "Serve many clients at once.")
    boolean serves;

    @Mixin
    IperfClientOptions client;

    @Mixin
    IperfServerOptions server;

    @Mixin
    AddressOptions address = new AddressOptions(DEFAULT_PORT);

    @Option(
            names = {"-B", "--bind"},
            paramLabel = "ADDR",
            description = "Use this local address.")
    String bind = "";

    @Mixin
    DeviceOption device;

    @Option(
            names = {"-i", "--interval"},
            paramLabel = "SECONDS",
            description = "Time between reports, or 0 for one of the whole test (default: 1).")
    Duration interval = Duration.ofSeconds(1);

    @Option(
            names = {"-J", "--json"},
            description = "Print each test as a document of iperf3's JSON.")
    boolean json;

    @Mixin
    OutputOptions outputs;

    @Option(names = "--json-stream-full-output", description = "With --json-stream, print the document too.")
    boolean fullOutput;

    @Option(
            names = "--timestamps",
            paramLabel = "FORMAT",
            arity = "0..1",
            preprocessor = AttachedValue.class,
            fallbackValue = TimeFormat.DEFAULT,
            description = "Start each line with the time, in strftime's format.")
    @Nullable
    String timestamps;

    @Option(names = "--forceflush", description = "Print each line at once, as is always done.")
    boolean forceFlush;

    @Option(
            names = {"-I", "--pidfile"},
            paramLabel = "FILE",
            description = "Keep the process ID in this file.")
    @Nullable
    Path pidFile;

    @Option(
            names = "--rcv-timeout",
            paramLabel = "MS",
            description = "Fail if no packet comes for this long (default: 120000).")
    int receiveTimeoutMs = 120_000;

    @Option(
            names = "--snd-timeout",
            paramLabel = "MS",
            description = "Fail if a control message is unacknowledged for this long.")
    int sendTimeoutMs;

    @Option(
            names = "--cntl-ka",
            paramLabel = "IDLE/GAP/COUNT",
            arity = "0..1",
            preprocessor = AttachedValue.class,
            description = "The control connection's keep-alive, in seconds and probes (default: 10/2/25).")
    String keepAlive = "";

    @Option(names = "--no-gso", description = "Send without segmentation offload.")
    boolean noGso;

    @Option(names = "--no-gro", description = "Receive without receive offload.")
    boolean noGro;

    @Mixin
    EngineOptions engine;

    @Option(
            names = {"-h", "--help"},
            description = "Show this help.")
    boolean help;

    @Option(
            names = {"-v", "--version"},
            description = "Show the version.")
    boolean version;

    /** Returns whether a command line is iperf3's: it starts with a flag and has -c or -s, or came through the link. */
    public static boolean takes(String... args) {
        return Boolean.getBoolean(LINK_PROPERTY)
                || (args.length > 0
                        && args[0].startsWith("-")
                        && Stream.of(args).anyMatch(ROLE_FLAG.asMatchPredicate()));
    }

    /** Runs it, once the parser has been given what every command has. Returns the exit status, which is 0 or 1. */
    public static int execute(UnaryOperator<CommandLine> configure, String... args) {
        IperfCommand command = new IperfCommand();
        CommandLine line = new CommandLine(command);
        RefusedFlags.addTo(line.getCommandSpec());
        IgnoredFlags.addTo(line.getCommandSpec());

        likeGetopt(configure.apply(line));
        Console console = new Console(line.getOut(), line.getErr(), false);
        try {
            return command.run(line, line.parseArgs(args), console) && console.filesWritten() ? 0 : 1;
        } catch (ParameterException | IllegalArgumentException e) {
            line.getErr().println("iperf3: parameter error - " + UsageErrors.reason(e) + " (see evenflow -s --help)");
        } catch (UncheckedIOException | EvenflowException e) {
            line.getErr().println("iperf3: error - " + Shortage.messageOf(e));
        }
        return 1;
    }

    /** Lets a long flag be cut short, and a value start with a hyphen. */
    static CommandLine likeGetopt(CommandLine line) {
        return line.setAbbreviatedOptionsAllowed(true).setAllowOptionsAsOptionParameters(true);
    }

    private boolean run(CommandLine line, ParseResult parsed, Console console) {
        if (help) {
            line.usage(line.getOut());
            return true;
        } else if (version) {
            line.getOut().println(IperfResults.version() + "\n" + HostDescription.text());
            return true;
        }

        checkRole(parsed);
        IgnoredFlags.check(parsed, serves);
        DistinctFiles.check(parsed.commandSpec());
        OutputSettings chosen = outputs.output();
        IperfOutput output = new IperfOutput(
                console,
                chosen,
                chosen.events() ? fullOutput : json || fullOutput,
                timestamps == null ? null : new TimeFormat(timestamps));
        console.select(chosen);
        BooleanSupplier job = host == null ? serverJob(output) : clientJob(host, output);
        if (server.daemon && !Daemon.isThisProcess()) {
            return Daemon.start(console.err());
        }
        try (PidFile _ = PidFile.write(pidFile)) {
            console.openFiles();
            if (chosen.style().verbose()) {
                output.status(List.of(IperfResults.version(), HostDescription.text()));
            }
            return job.getAsBoolean();
        } finally {
            console.closeFiles();
        }
    }

    private void checkRole(ParseResult parsed) {
        if (serves == (host != null)) {
            throw new IllegalArgumentException(
                    serves ? "cannot be both server and client" : "must either be a client (-c) or server (-s)");
        }
        CommandSpec otherRole = parsed.commandSpec().mixins().get(serves ? "client" : "server");
        for (OptionSpec flag : parsed.matchedOptions()) {
            String name = flag.shortestName();
            if ((otherRole != null && otherRole.findOption(name) != null) || (serves && name.equals("-T"))) {
                throw new IllegalArgumentException(name + " is " + (serves ? "client" : "server") + " only");
            }
        }
    }

    private BooleanSupplier clientJob(String serverHost, IperfOutput output) {
        checkHost(serverHost);
        address.checkForClient(serverHost);
        Integer serverCpu = engine.takePeerCpu();
        IntFunction<Map<String, Object>> request =
                length -> client.request(length, output.settings().title(), serverCpu);
        // The flags are checked now, though the length is known only once connected.
        Map<String, Object> unused = request.apply(TestTerms.DEFAULT_LENGTH);
        Duration timeout = Duration.ofMillis(Require.between("--connect-timeout", client.connectTimeoutMs, 1, DAY_MS));
        return new IperfClient(settings(output.console()), output, serverHost, client.localPort, timeout, request)::run;
    }

    private BooleanSupplier serverJob(IperfOutput output) {
        output.settings().checkForServer(server.oneOff);
        output.console().runUnattended();
        IperfServer made =
                new IperfServer(settings(output.console()), output, server.policy(), server.oneOff, server.idleTimeout);
        return () -> made.run(server.daemon ? () -> detach(output.console()) : () -> {});
    }

    /** This is the last moment at which a daemon can tell anyone that its log does not work. */
    private static void detach(Console console) {
        if (console.logHasFailed()) {
            throw new EvenflowException("unable to become a daemon, since the log file cannot be written");
        }
        Daemon.detach(console.err());
    }

    private static void checkHost(String name) {
        if (name.matches("([^:]*|\\[.*]):\\d+")) {
            throw new IllegalArgumentException("'" + name + "' is not a host alone; give the port with -p");
        }
    }

    private IperfSettings settings(Console console) {
        checkHost(bind);
        ReportingCommand.checkInterval(interval);
        return new IperfSettings(
                engine.settings(console),
                FlowSettings.defaults().withGso(!noGso).withGro(!noGro),
                bind,
                device.name(),
                address.port,
                address.family(),
                interval,
                Duration.ofMillis(Require.between("--rcv-timeout", receiveTimeoutMs, 100, DAY_MS)),
                timers());
    }

    private ControlTimers timers() {
        Matcher parts = KEEP_ALIVE.matcher(keepAlive);
        if (!parts.matches()) {
            throw new IllegalArgumentException("--cntl-ka takes up to three numbers, as in --cntl-ka=10/2/25");
        }
        ControlTimers usual = ControlTimers.DEFAULT;
        return new ControlTimers(
                part(parts.group(1), usual.idleSeconds(), MAX_KEEP_ALIVE_SECONDS),
                part(parts.group(2), usual.intervalSeconds(), MAX_KEEP_ALIVE_SECONDS),
                part(parts.group(3), usual.probes(), MAX_PROBES),
                (int) Require.between("--snd-timeout", sendTimeoutMs, 0, DAY_MS));
    }

    private static int part(@Nullable String text, int usual, int most) {
        long value = text == null || text.isEmpty() ? 0 : Long.parseLong(text);
        return value == 0 ? usual : (int) Require.between("a part of --cntl-ka", value, 1, most);
    }
}
