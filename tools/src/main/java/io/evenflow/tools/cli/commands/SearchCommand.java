package io.evenflow.tools.cli.commands;

import io.evenflow.Engine;
import io.evenflow.EngineSettings;
import io.evenflow.FlowAddress;
import io.evenflow.flow.FlowSettings;
import io.evenflow.tools.address.AddressFamily;
import io.evenflow.tools.address.AddressResolver;
import io.evenflow.tools.cli.options.AddressOptions;
import io.evenflow.tools.cli.options.ConnectOption;
import io.evenflow.tools.cli.options.DeviceOption;
import io.evenflow.tools.cli.options.EngineOptions;
import io.evenflow.tools.cli.options.ExpectOption;
import io.evenflow.tools.cli.options.KeyOption;
import io.evenflow.tools.cli.options.Units;
import io.evenflow.tools.console.Console;
import io.evenflow.tools.console.OutputSettings;
import io.evenflow.tools.result.figures.Figure;
import io.evenflow.tools.result.figures.FigureScope;
import io.evenflow.tools.result.figures.ResultKind;
import io.evenflow.tools.result.model.SearchResult.SearchSettings;
import io.evenflow.tools.result.text.TextStyle;
import io.evenflow.tools.tester.common.AdmissionPolicy;
import io.evenflow.tools.tester.search.Search;
import java.math.BigDecimal;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.Parameters;

@Command(
        name = "search",
        description = {
            "Find a path's throughput at each frame size, as RFC 2544 defines it.",
            "It overloads the path, so use it only on one that carries nobody else's traffic (RFC 6815)."
                    + " The far end runs: evenflow server --allow-no-cc"
        })
public final class SearchCommand extends Subcommand {
    private static final Duration MIN_TRIAL = Duration.ofMillis(100);
    private static final Duration MAX_TRIAL = Duration.ofHours(1);
    private static final long MIN_CEILING = 10_000;
    private static final long MAX_CEILING = 2_000_000_000_000L;
    private static final double MAX_LOSS = 0.25;

    @Parameters(paramLabel = "HOST", description = "The server's name, or its IPv4 or IPv6 address.")
    String host;

    @Option(
            names = "--frame-sizes",
            paramLabel = "SIZES",
            description = "Ethernet frames in bytes, with their FCS, or imix, as in 64,512,1518,imix"
                    + " (default: RFC 2544's seven sizes from 64 to 1518).")
    @Nullable
    String sizes;

    @Option(
            names = "--loss",
            paramLabel = "SHARE",
            converter = Units.Probability.class,
            description = "The loss that a trial may have, as in 0.001 or 0.1%% (default: 0).")
    double loss;

    @Option(
            names = {"-t", "--time"},
            paramLabel = "SECONDS",
            description = "The length of the trials that decide the result (default: 1; RFC 2544 asks for 60).")
    Duration time = Duration.ofSeconds(1);

    @Option(
            names = {"-b", "--bitrate"},
            paramLabel = "RATE",
            converter = Units.Rate.class,
            description = "The highest line rate to try, with each frame's preamble and gap (default: no ceiling).")
    @Nullable
    Long ceiling;

    @Option(
            names = {"-R", "--reverse"},
            description = "Have the server send.")
    boolean reverse;

    @Option(
            names = "--dscp",
            paramLabel = "DSCP",
            converter = Units.Dscp.class,
            description = "Mark the frames with this code point: 0 to 63, or a name such as EF, AF41 or CS1.")
    int dscp;

    @Option(
            names = "--max-burst",
            paramLabel = "PACKETS",
            description = "The most frames sent back to back after a pause (default: 3 KB, or 12 us of traffic).")
    int maxBurst;

    @Mixin
    AddressOptions address;

    @Option(
            names = {"-B", "--bind"},
            paramLabel = "ADDR",
            description = "Connect from this local address.")
    String bind = "";

    @Mixin
    DeviceOption device;

    @Mixin
    ConnectOption connect;

    @Mixin
    KeyOption key;

    @Option(
            names = {"-J", "--json"},
            description = "Print the result as one JSON document.")
    boolean json;

    @Option(
            names = {"-T", "--title"},
            paramLabel = "TEXT",
            description = "Start each line of the result with this, and put it in the JSON.")
    String title = "";

    @Option(names = "--html", paramLabel = "FILE", description = "Write the result as one page.")
    @Nullable
    Path page;

    @Mixin
    ExpectOption expect;

    @Mixin
    EngineOptions engine;

    private @Nullable Search search;

    @Override
    protected Job prepare(Console console) {
        address.checkForHostAlone(host);
        AddressFamily family = address.family();
        FlowSettings keyed = connect.apply(key.apply(FlowSettings.defaults()));
        if (keyed.encryption()) {
            throw new IllegalArgumentException("a search sends only filler, and cannot use --encrypt");
        }
        Search prepared =
                new Search(sizes == null ? List.of() : List.of(sizes.split(",", -1)), settings(), keyed, console);
        search = prepared;
        EngineSettings engineSettings = engine.settings(console);
        console.select(new OutputSettings(false, title.isEmpty() ? null : title, null, page, null, TextStyle.PLAIN));
        FigureScope scope =
                new FigureScope(ResultKind.SEARCH).capped(Figure.THROUGHPUT, ceiling == null ? 0 : (double) ceiling);
        console.expect(expect.within(scope));
        AddressResolver addresses = new AddressResolver(Engine.protocols().getFirst(), null, device.name());
        return () -> {
            FlowAddress server = addresses.remote(host, address.port, family, bind);
            try {
                // The shortest frame depends on the IP version, which is known only now.
                console.expect(expect.within(scope.hasSizes(prepared.sizeNames(server))));
                prepared.run(engineSettings, server);
            } catch (IllegalArgumentException e) {
                console.clearProgress();
                throw new ParameterException(spec.commandLine(), String.valueOf(e.getMessage()), e);
            }
            report(console, null);
            return true;
        };
    }

    private SearchSettings settings() {
        if (time.compareTo(MIN_TRIAL) < 0 || time.compareTo(MAX_TRIAL) > 0) {
            throw new IllegalArgumentException("-t must be from 0.1 to 3600 seconds");
        } else if (loss > MAX_LOSS) {
            throw new IllegalArgumentException("--loss must be at most 25%; write one percent as 1% or 0.01");
        } else if (ceiling != null && (ceiling < MIN_CEILING || ceiling > MAX_CEILING)) {
            throw new IllegalArgumentException("-b must be from 10k to 2T");
        } else if (maxBurst < 0 || maxBurst > AdmissionPolicy.MAX_BURST) {
            throw new IllegalArgumentException(
                    "--max-burst must be from 1 to " + AdmissionPolicy.MAX_BURST + ", or 0 for the default");
        }
        double lossPercent = BigDecimal.valueOf(loss).movePointRight(2).doubleValue();
        return new SearchSettings(reverse, time.toNanos() / 1e9, lossPercent, ceiling, dscp, maxBurst);
    }

    private void report(Console console, @Nullable String error) {
        console.report(Objects.requireNonNull(search).result(title.isEmpty() ? null : title, error));
    }

    @Override
    protected boolean printsJson() {
        return json;
    }

    @Override
    protected void fail(Console console, String error) {
        report(console, error);
    }
}
