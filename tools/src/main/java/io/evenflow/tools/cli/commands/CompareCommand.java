package io.evenflow.tools.cli.commands;

import io.evenflow.tools.console.Console;
import io.evenflow.tools.result.figures.ComparisonText;
import io.evenflow.tools.result.figures.ResultComparison;
import io.evenflow.tools.result.html.ResultReader;
import io.evenflow.tools.result.json.ResultJson;
import io.evenflow.tools.result.model.CompareResult;
import io.evenflow.tools.result.model.PathResult;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.ExitCode;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.Spec;

@Command(
        name = "compare",
        description = "Show the figures of two saved tests, pings or searches, and how they changed.")
public final class CompareCommand implements Callable<Integer> {
    @Spec
    CommandSpec spec;

    @Parameters(index = "0", paramLabel = "BEFORE.json", description = "The output of -J or --json-stream.")
    Path before;

    @Parameters(index = "1", paramLabel = "AFTER.json", description = "Another result of the same kind.")
    Path after;

    @Option(
            names = {"-J", "--json"},
            description = "Print the comparison as one JSON document.")
    boolean json;

    @Override
    public Integer call() {
        Console console =
                new Console(spec.commandLine().getOut(), spec.commandLine().getErr(), json);
        CompareResult result;
        try {
            result = ResultComparison.of(before.toString(), read(before), after.toString(), read(after));
        } catch (UncheckedIOException | IllegalArgumentException e) {
            console.warn(String.valueOf(e.getMessage()));
            return e instanceof UncheckedIOException ? ExitCode.SOFTWARE : ExitCode.USAGE;
        }
        if (json) {
            ResultJson.print(result, console.out());
        } else {
            ComparisonText.lines(result).forEach(console::status);
        }
        return ExitCode.OK;
    }

    private static PathResult read(Path file) {
        if (ResultReader.totals(file) instanceof PathResult result) {
            return result;
        }
        throw new IllegalArgumentException(file + " is a simulation; only tests, pings and searches can be compared");
    }
}
