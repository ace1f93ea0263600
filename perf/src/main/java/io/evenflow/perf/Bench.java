package io.evenflow.perf;

import com.sun.security.auth.module.UnixSystem;
import io.evenflow.perf.lab.Command;
import io.evenflow.perf.lab.Lab;
import io.evenflow.perf.peer.Peers;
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
                .setParameterExceptionHandler((e, _) -> complain(e.getMessage() + " (see bench --help)", 2))
                .setExecutionExceptionHandler((e, _, _) -> complain(Objects.toString(e.getMessage(), "stopped"), 1))
                .execute(args));
    }

    private static int complain(String message, int status) {
        System.err.println("bench: " + message);
        return status;
    }

    @Override
    public Integer call() throws IOException, InterruptedException {
        List<String> names = scenarios().stream().map(Scenario::name).toList();
        List<String> peers = scenarios().stream()
                .flatMap(scenario -> scenario.entrants().stream())
                .map(Entrant::peer)
                .distinct()
                .toList();
        require(rounds > 0 && seconds > 0 && seconds <= 3600, "--rounds must be positive, and --seconds 1 to 3600");
        require(names.containsAll(only), "--only takes " + String.join(", ", names));
        require(peers.containsAll(peerNames), "--peers takes " + String.join(", ", peers));
        require(
                iperf3 == null || (Files.isRegularFile(iperf3) && Files.isExecutable(iperf3)),
                iperf3 + " is not a program");
        if (list) {
            scenarios().forEach(scenario -> System.out.printf("%-18s%s%n", scenario.name(), scenario.title()));
            System.out.println("\nPeers: " + String.join(", ", peers));
            return 0;
        }
        try (Lab lab = new Lab(Path.of(System.getProperty("evenflow.root", ".")))) {
            Runtime.getRuntime().addShutdownHook(new Thread(lab::close));
            return run(lab);
        }
    }

    private List<Scenario> scenarios() {
        return fairness ? Scenarios.FAIRNESS : Scenarios.SPEED;
    }

    private void require(boolean condition, String message) {
        if (!condition) {
            throw new ParameterException(spec.commandLine(), message);
        }
    }

    private int run(Lab lab) throws IOException, InterruptedException {
        System.out.printf(
                "%s %s.%nSender on CPU %d, receiver on CPU %d, socket buffers of %d KiB. Rounds: %d, of %d s.%n"
                        + "Each cell is the median, with the least and the greatest.%n%n",
                Machine.describe(),
                lab.output(Command.of(lab.path("bin/evenflow"), "--version")).strip(),
                lab.cpu(Lab.End.SENDER),
                lab.cpu(Lab.End.RECEIVER),
                lab.bufferBytes() / 1024,
                rounds,
                seconds);
        Peers peers = new Peers(lab, iperf3);
        Tables tables = new Tables();
        List<String> missing = new ArrayList<>();
        for (Scenario scenario : scenarios()) {
            if (!only.isEmpty() && !only.contains(scenario.name())) {
                continue;
            }
            if (scenario.needsRoot() && new UnixSystem().getUid() != 0) {
                missing.add(scenario.name() + ": captures and network namespaces need root");
                continue;
            }
            Contest contest = new Contest(lab, scenario, seconds);
            System.out.println(tables.add(scenario, contest.run(peers, entrants(scenario), rounds)));
            missing.addAll(contest.failures());
        }
        System.out.print(tables.verdicts());
        if (!missing.isEmpty()) {
            System.out.println("\n### Not measured\n\n- " + String.join("\n- ", missing));
        }
        return missing.isEmpty() ? 0 : 1;
    }

    private List<Entrant> entrants(Scenario scenario) {
        Entrant ours = scenario.entrants().getFirst();
        return scenario.entrants().stream()
                .filter(entrant -> entrant.equals(ours) || peerNames.isEmpty() || peerNames.contains(entrant.peer()))
                .toList();
    }
}
