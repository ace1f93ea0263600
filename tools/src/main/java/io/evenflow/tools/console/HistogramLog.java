package io.evenflow.tools.console;

import io.evenflow.flow.Latency;
import io.evenflow.tfrc.core.plan.TestLimits;
import io.evenflow.tools.files.OutputFile;
import io.evenflow.tools.result.model.TestResult.TestInterval;
import io.evenflow.tools.result.model.TestResult.TransferSum;
import io.evenflow.tools.tester.measure.TestOutcome;
import io.evenflow.tools.tester.measure.TestReport;
import io.evenflow.tools.tester.measure.TestSetup;
import io.evenflow.tools.tester.measure.TestStats;
import java.io.ByteArrayOutputStream;
import java.io.UncheckedIOException;
import java.nio.charset.StandardCharsets;
import java.util.HashMap;
import java.util.Locale;
import java.util.Map;
import org.HdrHistogram.Histogram;
import org.HdrHistogram.HistogramLogWriter;

/** HdrHistogram's interval log, in nanoseconds, with a tag for each metric. A tag's lines add up to the summary. */
public final class HistogramLog implements TestReport {
    /** Ends the tags of the data from the server, in a test of both directions. */
    private static final String REVERSE = "_reverse";

    private final OutputFile file;
    private final ByteArrayOutputStream pending = new ByteArrayOutputStream();
    private final HistogramLogWriter log = new HistogramLogWriter(pending);
    private final Map<String, LoggedSamples> logged = new HashMap<>();

    /** All the samples of a metric that are in the log, and the time at which its last line ends. */
    private record LoggedSamples(Histogram samples, double end) {}

    /** Makes a log that commits its file when the test ends. */
    public HistogramLog(OutputFile file) {
        this.file = file;
    }

    @Override
    public void start(TestSetup setup) {
        begin(setup.began()
                .plus(TestLimits.plan(setup.flows().getFirst().settings()).omit())
                .toEpochMilli());
    }

    void begin(long startMs) {
        log.outputLogFormatVersion();
        log.outputStartTime(startMs);
        log.outputBaseTime(startMs);
        log.outputLegend();
        flush();
    }

    @Override
    public void interval(TestInterval interval, TestStats stats) {
        writeInterval(interval, stats, "");
        if (interval.bidirReverse() != null && stats.reverse() != null) {
            writeInterval(interval.bidirReverse(), stats.reverse(), REVERSE);
        }
        flush();
    }

    private void writeInterval(TestInterval interval, TestStats stats, String suffix) {
        for (Latency latency : Latency.values()) {
            TransferSum sum = interval.sumAt(TestStats.isKeptBySender(latency));
            if (sum != null && !sum.omitted()) {
                write(tag(latency, suffix), stats.histogram(latency), sum.start(), sum.end());
            }
        }
    }

    /** Logs what no interval held: everything under {@code -i 0}, and at a server the other end's samples. */
    @Override
    public void end(TestOutcome outcome) {
        writeRest(outcome.stats(), "");
        if (outcome.stats().reverse() != null) {
            writeRest(outcome.stats().reverse(), REVERSE);
        }
        commit();
    }

    void commit() {
        flush();
        file.commit();
    }

    void flush() {
        try {
            file.write(pending.toString(StandardCharsets.US_ASCII));
            pending.reset();
        } catch (UncheckedIOException e) {
            // Unlike a part of a page, the lines so far can be used.
            throw file.keepDraft(e);
        }
    }

    private void writeRest(TestStats stats, String suffix) {
        for (Latency latency : Latency.values()) {
            Histogram rest = stats.histogram(latency);
            LoggedSamples earlier = logged.getOrDefault(tag(latency, suffix), new LoggedSamples(new Histogram(3), 0));
            rest.subtract(earlier.samples());
            write(tag(latency, suffix), rest, earlier.end(), stats.measuredNs(false) / 1e9);
        }
    }

    private static String tag(Latency latency, String suffix) {
        return latency.name().toLowerCase(Locale.ROOT) + suffix;
    }

    void write(String tag, Histogram samples, double start, double end) {
        if (samples.getTotalCount() > 0) {
            samples.setTag(tag);
            log.outputIntervalHistogram(start, Math.max(start, end), samples);
            LoggedSamples earlier = logged.put(tag, new LoggedSamples(samples, end));
            if (earlier != null) {
                samples.add(earlier.samples());
            }
        }
    }
}
