package io.evenflow.tools.cli.gateway;

import io.evenflow.Engine;
import io.evenflow.EngineSettings;
import io.evenflow.tools.address.HostLookup;
import io.evenflow.tools.cli.commands.Subcommand;
import io.evenflow.tools.cli.options.EngineOptions;
import io.evenflow.tools.console.Console;
import io.evenflow.tools.tester.common.CpuReservation;
import java.net.InetSocketAddress;
import java.nio.file.Path;
import java.time.Duration;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** The subcommand {@code gateway}. */
@Command(name = "gateway", description = "Relay many streams, as a YAML file lists them. SIGHUP reads it again.")
public final class GatewayCommand extends Subcommand {

    @Parameters(index = "0", paramLabel = "FILE", description = "The file, with the keys streams and metrics.")
    Path file;

    @Option(names = "--check", description = "Only read the file, and print its streams or its first error.")
    boolean check;

    @Option(
            names = {"-i", "--interval"},
            paramLabel = "SECONDS",
            description = "Time between each stream's lines of figures, or 0 for none (default: 10).")
    Duration interval = Duration.ofSeconds(10);

    @Mixin
    EngineOptions engineOptions;

    @Override
    protected boolean printsJson() {
        return false;
    }

    @Override
    protected Job prepare(Console console) {
        EngineSettings settings = engineOptions.settings(console);
        if (check) {
            GatewayFile checked = GatewayFile.read(file);
            return () -> summarize(checked, console);
        }
        HostLookup.disableJvmCache();
        console.runUnattended();
        FileFollower follower = new FileFollower(file);
        GatewayFile first = GatewayFile.read(file);
        return () -> {
            try (Engine engine = Engine.start(settings);
                    CpuReservation reservation = new CpuReservation(settings)) {
                reservation.hold();
                new GatewayService(engine, console, follower, first).run(interval);
            }
            console.printNotices();
            return true;
        };
    }

    private static boolean summarize(GatewayFile checked, Console console) {
        checked.streams().forEach((name, stream) -> {
            console.status(name + ": " + stream.summary());
            stream.notices().forEach(notice -> console.warn(name + ": " + notice));
        });
        InetSocketAddress metrics = checked.metrics();
        console.status(
                "The file is valid: " + GatewayService.count(checked.streams().size()) + ", and "
                        + (metrics == null ? "no metrics." : "metrics on port " + metrics.getPort() + "."));
        return true;
    }

    @Override
    protected void fail(Console console, String error) {
        console.printNotices();
        console.warn(error);
    }
}
