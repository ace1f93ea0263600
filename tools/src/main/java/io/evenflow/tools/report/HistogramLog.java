package io.evenflow.tools.report;

import io.evenflow.flow.Latency;
import io.evenflow.tools.result.TestResult.TestInterval;
import io.evenflow.tools.result.TestResult.TransferSum;
import java.io.PrintStream;
import java.nio.file.Path;
import java.util.EnumMap;
import java.util.Locale;
import java.util.Map;
import org.HdrHistogram.Histogram;
import org.HdrHistogram.HistogramLogWriter;

/** HdrHistogram's interval log, in nanoseconds, with a tag for each metric. A tag's lines add up to the summary. */
public final class HistogramLog implements TestReport {
    private final Path file;
    private final PrintStream stream;
    private final HistogramLogWriter log;
    private final Map<Latency, LoggedSamples> logged = new EnumMap<>(Latency.class);

    /** All the samples of a metric that are in the log, and the time at which its last line ends. */
    private record LoggedSamples(Histogram samples, double end) {}

    /** Opens the file at once. */
    public HistogramLog(Path file) {
        this.file = file;
        stream = OutputFile.open(file);
        log = new HistogramLogWriter(stream);
        log.outputLogFormatVersion();
    }

    @Override
    public void start(TestSetup setup) {
        long startMs =
                setup.began().plus(setup.flows().getFirst().settings().omit()).toEpochMilli();
        log.outputStartTime(startMs);
        log.outputBaseTime(startMs);
        log.outputLegend();
        OutputFile.check(stream, file);
    }

    @Override
    public void interval(TestInterval interval, TestStats stats) {
        for (Latency latency : Latency.values()) {
            TransferSum sum = interval.sumAt(TestStats.isKeptBySender(latency));
            if (sum != null && !sum.omitted()) {
                write(latency, stats.histogram(latency), sum.start(), sum.end());
            }
        }
        OutputFile.check(stream, file);
    }

    /** Logs what no interval held: everything under {@code -i 0}, and at a server the other end's samples. */
    @Override
    public void end(TestOutcome outcome) {
        try (stream) {
            for (Latency latency : Latency.values()) {
                Histogram rest = outcome.stats().histogram(latency);
                LoggedSamples earlier = logged.getOrDefault(latency, new LoggedSamples(new Histogram(0), 0));
                rest.subtract(earlier.samples());
                write(latency, rest, earlier.end(), outcome.stats().measuredNs(false) / 1e9);
            }
            OutputFile.check(stream, file);
        }
    }

    private void write(Latency latency, Histogram samples, double start, double end) {
        if (samples.getTotalCount() > 0) {
            samples.setTag(latency.name().toLowerCase(Locale.ROOT));
            log.outputIntervalHistogram(start, Math.max(start, end), samples);
            LoggedSamples earlier = logged.put(latency, new LoggedSamples(samples, end));
            if (earlier != null) {
                samples.add(earlier.samples());
            }
        }
    }
}
