package io.evenflow.tools.cli.sim;

import io.evenflow.Engine;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.Protocol;
import io.evenflow.flow.Protocol.Ability;
import io.evenflow.flow.SharedKey;
import io.evenflow.tfrc.core.spi.ProtocolEntry;
import io.evenflow.tools.address.KnownProtocols;
import io.evenflow.tools.cli.commands.ReportingCommand;
import io.evenflow.tools.cli.options.Choices;
import io.evenflow.tools.cli.options.ControlOptions;
import io.evenflow.tools.cli.options.Units;
import io.evenflow.tools.console.Console;
import io.evenflow.tools.files.OutputFile;
import io.evenflow.tools.result.html.HtmlPage;
import io.evenflow.tools.result.json.ResultJson;
import io.evenflow.tools.result.model.SimResult;
import io.evenflow.tools.sim.SimResults;
import io.evenflow.tools.sim.SimTable;
import io.evenflow.tools.sim.Simulation;
import io.evenflow.tools.sim.scenario.Scenario;
import java.io.PrintWriter;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
        name = "sim",
        description = "Run the controller over a simulated path, alone or against TCP.",
        preprocessor = NamedScenario.Expander.class,
        modelTransformer = NamedScenario.Help.class)
public final class SimCommand extends ReportingCommand {
    @Parameters(
            arity = "0..1",
            paramLabel = "SCENARIO",
            converter = Name.class,
            description = "One of those below. Flags override it.")
    @Nullable
    NamedScenario named;

    @Option(
            names = {"-t", "--time"},
            paramLabel = "SECONDS",
            description = "Simulated time to measure (default: 30).")
    Duration time = Duration.ofSeconds(30);

    @Option(
            names = {"-O", "--omit"},
            paramLabel = "SECONDS",
            description = "Run this much longer at first, and leave it out of the totals.")
    Duration omit = Duration.ZERO;

    @Option(names = "--seed", paramLabel = "N", description = "The same seed gives the same output (default: 1).")
    long seed = 1;

    @Mixin
    SimPathOptions path;

    @Mixin
    SimTrafficOptions traffic;

    @Mixin
    SimGroupOptions group;

    @Option(
            names = {"-b", "--bitrate"},
            paramLabel = "RATE",
            converter = Units.Rate.class,
            description = "Cap each TFRC flow. With --cc none it is the rate.")
    long cap;

    @Option(
            names = {"-l", "--length"},
            paramLabel = "BYTES",
            converter = Units.Size.class,
            description = "The length of TFRC's packets, our header included (default: 1400).")
    int length = FlowSettings.defaults().datagramLength();

    @Mixin
    ControlOptions control;

    @Option(names = "--encrypt", description = "Encrypt the unicast flows, under a key that is made up.")
    boolean encrypt;

    @Option(
            names = "--wire",
            paramLabel = "SIM_WIRE",
            converter = Wires.class,
            completionCandidates = Wires.class,
            description = "The protocol of the unicast flows: ${COMPLETION-CANDIDATES} (default: ${DEFAULT-VALUE}).")
    Protocol wire = Engine.protocols().getFirst();

    @Option(names = "--html", paramLabel = "FILE", description = "Also write the result as a page with charts.")
    @Nullable
    Path page;

    static final class Name extends Choices<NamedScenario> {
        Name() {
            super(List.of(NamedScenario.values()));
        }
    }

    static final class Wires extends Choices<Protocol> {
        Wires() {
            super(KnownProtocols.where(each -> !each.has(Ability.MULTICAST)));
        }
    }

    @Override
    protected Job prepare(Console console) {
        FlowSettings flow = control.apply(
                FlowSettings.defaults().withDatagramLength(length).withMaxBitsPerSecond(cap),
                wire.has(Ability.ALWAYS_LIVE));
        if (encrypt) {
            flow = flow.withKey(SharedKey.of(new byte[32])).withEncryption(true).validate();
        }
        if (wire.has(Ability.ALWAYS_LIVE)) {
            flow = wire.check(flow);
        }
        if (encrypt || !flow.latency().isZero()) {
            KnownProtocols.checkControl(wire, flow);
            if (group.settings().receivers() > 0) {
                throw new IllegalArgumentException("--receivers goes with neither --latency nor --encrypt");
            }
        }
        Simulation simulation = new Simulation(new Scenario(
                named == null ? "custom" : named.toString(),
                seed,
                path.settings(length),
                (ProtocolEntry) wire,
                flow,
                traffic.source(),
                traffic.mix(group.settings()),
                path.changes,
                omit.toNanos(),
                time.toNanos(),
                interval().toNanos()));
        PrintWriter out = spec.commandLine().getOut();
        return () -> {
            simulation.run();
            SimResult result = SimResults.of(simulation);
            if (printsJson()) {
                ResultJson.print(result, out);
            } else {
                SimTable.print(result, out);
            }
            out.flush();
            return writePage(result, console);
        };
    }

    private boolean writePage(SimResult result, Console console) {
        if (page == null) {
            return true;
        }
        try (OutputFile file = OutputFile.open(page)) {
            HtmlPage.write(result, file);
            return true;
        } catch (UncheckedIOException e) {
            console.warn(String.valueOf(e.getMessage()));
            return false;
        }
    }
}
