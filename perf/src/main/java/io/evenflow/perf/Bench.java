package io.evenflow.perf;

import com.sun.security.auth.module.UnixSystem;
import io.evenflow.perf.peer.ToolFactory;
import io.evenflow.perf.testbed.Testbed;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;

/** The bench command. */
@CommandLine.Command(
        name = "bench",
        sortOptions = false,
        subcommands = Jmh.class,
        description = "Runs Evenflow and its peers in turn on the same two CPUs, and prints Markdown.")
public final class Bench implements Callable<Integer> {
    @CommandLine.Spec
    private CommandLine.Model.CommandSpec spec;

    @Option(
            names = "--fairness",
            description = "Compete with the kernel's TCP, instead of measuring speed. Runs last 15 times --seconds.")
    private boolean fairness;

    @Option(
            names = "--media",
            description = "Carry video over bad paths, beside SRT and RIST. Runs last 8 times --seconds.")
    private boolean media;

    @Option(names = "--rounds", paramLabel = "N", description = "Runs of each tool in each scenario (default 5).")
    private int rounds = 5;

    @Option(names = "--seconds", paramLabel = "N", description = "Whole seconds measured in each run (default 2).")
    private int seconds = 2;

    @Option(names = "--only", split = ",", paramLabel = "NAME", description = "Run only these scenarios.")
    private List<String> only = new ArrayList<>();

    @Option(names = "--peers", split = ",", paramLabel = "NAME", description = "Run only these beside Evenflow.")
    private List<String> peerNames = new ArrayList<>();

    @Option(names = "--iperf3", paramLabel = "PATH", description = "Also run this iperf3: 3.21 or later, for --gsro.")
    private @Nullable Path iperf3;

    /** bin/bench builds this commit, and names its folder in the property evenflow.baseline.root. */
    @Option(
            names = "--against",
            paramLabel = "COMMIT",
            description = "Also run this commit's command, as the peer 'baseline'. --peers baseline runs no other.")
    private @Nullable String against;

    @Option(names = "--list", description = "Name the scenarios and the peers.")
    private boolean list;

    @Option(
            names = {"-h", "--help"},
            usageHelp = true,
            scope = CommandLine.ScopeType.INHERIT,
            description = "Show this help.")
    boolean help;

    public static void main(String[] args) {
        System.exit(new CommandLine(new Bench())
                .setParameterExceptionHandler((e, _) -> printError(e.getMessage() + " (see bench --help)", 2))
                .setExecutionExceptionHandler((e, _, _) -> printError(Objects.toString(e.getMessage(), "stopped"), 1))
                .execute(args));
    }

    private static int printError(String message, int status) {
        System.err.println("bench: " + message);
        return status;
    }

    @Override
    public Integer call() throws IOException, InterruptedException {
        List<String> names = scenarios().stream().map(BenchScenario::name).toList();
        List<String> peers = scenarios().stream()
                .flatMap(scenario -> scenario.choices().stream())
                .map(ToolChoice::peer)
                .distinct()
                .toList();
        require(rounds > 0 && seconds > 0 && seconds <= 3600, "--rounds must be positive, and --seconds 1 to 3600");
        require(names.containsAll(only), "--only takes " + String.join(", ", names));
        require(peers.containsAll(peerNames), "--peers takes " + String.join(", ", peers));
        require(
                iperf3 == null || (Files.isRegularFile(iperf3) && Files.isExecutable(iperf3)),
                iperf3 + " is not a program");
        require(against != null || !peerNames.contains("baseline"), "--peers baseline needs --against");
        require(against == null || !(fairness || media), "--against goes with neither --fairness nor --media");
        require(!fairness || !media, "--fairness does not go with --media");
        if (list) {
            scenarios().forEach(scenario -> System.out.printf("%-18s%s%n", scenario.name(), scenario.title()));
            System.out.println("\nPeers: " + String.join(", ", peers));
            return 0;
        }
        try (Testbed testbed = new Testbed(Path.of(System.getProperty("evenflow.root", ".")))) {
            Runtime.getRuntime().addShutdownHook(new Thread(testbed::close));
            return run(testbed);
        }
    }

    private List<BenchScenario> scenarios() {
        if (media) {
            return MediaScenarios.ALL;
        }
        return fairness ? BenchScenarios.FAIRNESS : BenchScenarios.SPEED;
    }

    private void require(boolean condition, String message) {
        if (!condition) {
            throw new ParameterException(spec.commandLine(), message);
        }
    }

    private int run(Testbed testbed) throws IOException, InterruptedException {
        System.out.printf(
                "%s %s.%nSender on CPU %d, receiver on CPU %d, socket buffers of %d KiB. Rounds: %d, of %d s.%n"
                        + "Each cell is the median, with the least and the greatest.%n%n",
                Testbed.describe(),
                testbed.output(testbed.evenflow("--version")).text().strip(),
                testbed.cpu(Testbed.Role.SENDER),
                testbed.cpu(Testbed.Role.RECEIVER),
                testbed.bufferBytes() / 1024,
                rounds,
                seconds);
        ToolFactory tools = new ToolFactory(testbed, iperf3, against);
        ResultTables tables = new ResultTables();
        List<String> missing = new ArrayList<>();
        for (BenchScenario scenario : scenarios()) {
            if (!only.isEmpty() && !only.contains(scenario.name())) {
                continue;
            }
            if (scenario.needsRoot() && new UnixSystem().getUid() != 0) {
                missing.add(scenario.name() + ": captures and network namespaces need root");
                continue;
            }
            ScenarioRunner runner = new ScenarioRunner(testbed, scenario, seconds);
            System.out.println(tables.add(scenario, runner.run(tools, choices(scenario), rounds)));
            missing.addAll(runner.failures());
        }
        System.out.print(tables.verdicts());
        if (!missing.isEmpty()) {
            System.out.println("\n### Not measured\n\n- " + String.join("\n- ", missing));
        }
        return missing.isEmpty() ? 0 : 1;
    }

    private List<ToolChoice> choices(BenchScenario scenario) {
        ToolChoice ours = scenario.choices().getFirst();
        return scenario.choices().stream()
                .filter(choice -> choice.equals(ours) || peerNames.isEmpty() || peerNames.contains(choice.peer()))
                .toList();
    }
}
