package io.evenflow.tools.cli.options;

import io.evenflow.tools.console.OutputSettings;
import io.evenflow.tools.result.text.RateUnit;
import io.evenflow.tools.result.text.TextStyle;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The flags that say where a real test's result goes. */
public final class OutputOptions {
    @Option(names = "--json-stream", description = "Print a line of JSON for each event, as iperf3 does.")
    boolean events;

    @Option(
            names = {"-T", "--title"},
            paramLabel = "TEXT",
            description = "Start each line with this, and put it in the JSON and on the page.")
    String title = "";

    @Option(names = "--hlog", paramLabel = "FILE", description = "Write the latencies as an HdrHistogram interval log.")
    @Nullable
    Path histogramLog;

    @Option(names = "--html", paramLabel = "FILE", description = "Write the result as one page, with charts.")
    @Nullable
    Path page;

    @Option(
            names = "--logfile",
            paramLabel = "FILE",
            description = "Add the output to this file, instead of printing it.")
    @Nullable
    Path logFile;

    @Option(
            names = {"-f", "--format"},
            paramLabel = "UNIT",
            converter = Units.Format.class,
            description = "Show rates in k, m, g or t for bits, or K, M, G or T for bytes (default: whichever fits).")
    RateUnit unit = RateUnit.ADAPTIVE;

    @Option(
            names = {"-V", "--verbose"},
            description = "Show more figures.")
    boolean verbose;

    public OutputSettings output() {
        return new OutputSettings(
                events, title.isEmpty() ? null : title, histogramLog, page, logFile, new TextStyle(verbose, unit));
    }
}
