package io.evenflow.tools.report;

import io.evenflow.flow.Latency;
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
    private final Map<Latency, Line> logged = new EnumMap<>(Latency.class);

    /** All the samples of a metric that are in the log, and the time that they reach. */
    private record Line(Histogram samples, long endNs) {}

    /** Opens the file at once. */
    public HistogramLog(Path file) {
        this.file = file;
        stream = OutputFile.open(file);
        log = new HistogramLogWriter(stream);
        log.outputLogFormatVersion();
    }

    @Override
    public void start(TestSetup setup) {
        long startMs = setup.began().plus(setup.settings().omit()).toEpochMilli();
        log.outputStartTime(startMs);
        log.outputBaseTime(startMs);
        log.outputLegend();
        OutputFile.check(stream, file);
    }

    @Override
    public void interval(IntervalStats interval) {
        if (!interval.omitted()) {
            for (Latency latency : Latency.values()) {
                Transfer covered = interval.transfer(TestStats.isKeptBySender(latency));
                write(latency, interval.tally().histogram(latency), covered.startNs(), covered.endNs());
            }
            OutputFile.check(stream, file);
        }
    }

    /** Logs what no interval held: everything under {@code -i 0}, and at a server the other end's samples. */
    @Override
    public void end(TestOutcome result) {
        try (stream) {
            for (Latency latency : Latency.values()) {
                Histogram rest = result.tally().histogram(latency);
                Line earlier = logged.get(latency);
                if (earlier != null) {
                    rest.subtract(earlier.samples());
                }
                write(
                        latency,
                        rest,
                        earlier == null ? 0 : earlier.endNs(),
                        result.tally().receivingNs());
            }
            OutputFile.check(stream, file);
        }
    }

    private void write(Latency latency, Histogram samples, long startNs, long endNs) {
        if (samples.getTotalCount() > 0) {
            samples.setTag(latency.name().toLowerCase(Locale.ROOT));
            log.outputIntervalHistogram(startNs / 1e9, Math.max(startNs, endNs) / 1e9, samples);
            Line earlier = logged.get(latency);
            if (earlier != null) {
                samples.add(earlier.samples());
            }
            logged.put(latency, new Line(samples, endNs));
        }
    }
}
