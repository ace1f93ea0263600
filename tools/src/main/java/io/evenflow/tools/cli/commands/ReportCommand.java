package io.evenflow.tools.cli.commands;

import io.evenflow.tools.console.Console;
import io.evenflow.tools.result.html.HtmlPage;
import java.io.PrintWriter;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.ExitCode;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.Spec;

@Command(name = "report", description = "Make an HTML page from a saved result.")
public final class ReportCommand implements Callable<Integer> {
    @Spec
    CommandSpec spec;

    @Parameters(paramLabel = "RESULT.json", description = "The output of -J or --json-stream.")
    Path result;

    @Option(names = "--html", paramLabel = "FILE", description = "The page to write (default: RESULT.html).")
    @Nullable
    Path page;

    @Override
    public Integer call() {
        PrintWriter out = spec.commandLine().getOut();
        Path target = page == null ? besideResult() : page;
        try {
            HtmlPage.write(result, target);
        } catch (UncheckedIOException e) {
            new Console(out, spec.commandLine().getErr(), false).warn(String.valueOf(e.getMessage()));
            return ExitCode.SOFTWARE;
        }
        if (page == null) {
            out.println(target);
        }
        return ExitCode.OK;
    }

    private Path besideResult() {
        if (result.startsWith("/dev") && !result.startsWith("/dev/shm")) {
            throw new ParameterException(
                    spec.commandLine(), "name the page with --html, since " + result + " is no file");
        }
        return Path.of(result.toString().replaceFirst("(?i)\\.(nd)?jsonl?$", "") + ".html");
    }
}
