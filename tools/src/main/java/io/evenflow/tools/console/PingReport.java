package io.evenflow.tools.console;

import io.evenflow.tools.result.json.ResultJson;
import io.evenflow.tools.result.model.PingResult;
import io.evenflow.tools.result.model.PingResult.PingCounters;
import io.evenflow.tools.result.model.PingResult.PingInterval;
import io.evenflow.tools.result.model.PingResult.PingStart;
import io.evenflow.tools.result.model.PingResult.PingTotals;
import io.evenflow.tools.result.model.SignOff;
import io.evenflow.tools.result.model.TestResult.LatencySummary;
import io.evenflow.tools.result.text.HumanFormat;
import io.evenflow.tools.result.text.PingWords;
import java.io.IOException;
import java.io.PrintWriter;
import java.io.UncheckedIOException;
import java.math.BigDecimal;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Function;
import org.HdrHistogram.Histogram;
import org.jspecify.annotations.Nullable;

/** A ping's result: as text or as one JSON document, and in the histogram log and the page. */
public final class PingReport {
    private static final String ROW = "%15s %7s %7s %7s %10s %10s %10s %10s";

    private final PrintWriter out;
    private final boolean json;
    private final @Nullable String title;
    private final ReportFiles files;
    private final Function<PingResult, @Nullable SignOff> judge;
    private final IntervalBuffer intervals = new IntervalBuffer(Path.of(System.getProperty("java.io.tmpdir")));
    private boolean hasIntervals;

    /** Makes one whose judge returns the verdicts, having shown them if the output is text. */
    PingReport(
            PrintWriter out,
            boolean json,
            @Nullable String title,
            ReportFiles files,
            Function<PingResult, @Nullable SignOff> judge) {
        this.judge = judge;
        this.out = out;
        this.json = json;
        this.title = title;
        this.files = files;
    }

    public void start(PingStart start) {
        hasIntervals = start.interval() > 0;
        files.log(log -> log.begin(Objects.requireNonNull(start.timestamp().timemillisecs())));
        if (!json) {
            line(
                    "Pinging %s from %s: %s, %s pps, %d bytes%s",
                    start.remote(),
                    start.local(),
                    start.protocol(),
                    BigDecimal.valueOf(start.packetsPerSecond())
                            .stripTrailingZeros()
                            .toPlainString(),
                    start.length(),
                    start.dscp() == 0 ? "" : ", DSCP " + start.dscp());
        }
        if (!json && hasIntervals) {
            line(ROW, "Seconds", "Sent", "Lost", "Loss", "RTT min", "p50", "p99", "max");
        }
    }

    /** Takes an interval and its samples. Under {@code -i 0} the whole ping is one, which is only logged. */
    public void interval(PingInterval interval, Histogram rtts) {
        LatencySummary rtt = interval.rttUs();
        if (hasIntervals && (json || files.hasPage())) {
            intervals.add(interval);
        }
        if (hasIntervals && !json) {
            line(
                    ROW,
                    String.format(Locale.ROOT, "%.2f-%.2f", interval.start(), interval.end()),
                    interval.sent(),
                    interval.lost(),
                    interval.sent() == 0 ? "-" : HumanFormat.percent(interval.lostPercent()),
                    HumanFormat.latency(rtt.min()),
                    HumanFormat.latency(rtt.p50()),
                    HumanFormat.latency(rtt.p99()),
                    HumanFormat.latency(rtt.max()));
        }
        files.log(log -> {
            log.write("rtt", rtts, interval.start(), interval.end());
            log.flush();
        });
    }

    /** Returns why the ping must end, if its intervals can no longer be kept. */
    public Optional<String> overflow() {
        return intervals.overflow();
    }

    public void end(PingStart start, PingTotals totals, @Nullable String error) {
        if (!json) {
            printSummary(totals);
            printCounters(totals.counters());
        }
        int version = ResultJson.FORMAT_VERSION;
        SignOff signOff = judge.apply(new PingResult(version, title, start, List.of(), totals, null, error));
        try (intervals) {
            if (json) {
                ResultJson.print(
                        new PingResult(
                                version, title, start, intervals.read(PingInterval.class), totals, signOff, error),
                        out);
            }
            if (files.hasPage()) {
                files.writePage(new PingResult(
                        version, title, start, intervals.read(PingInterval.class), totals, signOff, error));
            }
        } catch (IOException e) {
            throw new UncheckedIOException("cannot read the intervals from a temporary file: " + e.getMessage(), e);
        }
        files.log(HistogramLog::commit);
    }

    private void printSummary(PingTotals end) {
        line("");
        line(
                "Probes      %d sent, %d answered, %d lost (%s)",
                end.sent(), end.received(), end.lost(), HumanFormat.percent(end.lostPercent()));
        if (end.lost() > 0 && end.lostForward() != null) {
            line(
                    "Lost        %d on the way out, %d on the way back, %d in an unknown direction",
                    end.lostForward(), end.lostBackward(), end.lostUnknownDirection());
        }
        line("Answers     %d late, %d duplicated, %d reordered", end.late(), end.duplicates(), end.reordered());
        LatencySummary rtt = end.rttUs();
        if (rtt.count() == 0) {
            return;
        }
        line(
                "RTT         min %s, mean %s, stddev %s, of %d samples",
                HumanFormat.latency(rtt.min()),
                HumanFormat.latency(rtt.mean()),
                HumanFormat.latency(rtt.stddev()),
                rtt.count());
        line(
                "            p50 %s, p90 %s, p99 %s, p99.9 %s, max %s",
                rtt.points().map(HumanFormat::latency).toArray());
        printLeftOut("Reflector", end.holdingUs(), "holding each probe");
        printLeftOut("This host", end.sendDelayUs(), "before each probe left");
    }

    private void printLeftOut(String label, @Nullable LatencySummary time, String what) {
        if (time != null && time.count() > 0) {
            line(
                    "%-11s p50 %s, max %s %s; not in the RTT",
                    label, HumanFormat.latency(time.p50()), HumanFormat.latency(time.max()), what);
        }
    }

    private void printCounters(PingCounters counters) {
        PingWords.counts(counters).forEach(count -> note(count.getValue(), count.getKey()));
        if (counters.skippedSeconds() > 0) {
            line("Note        %s: %s", PingWords.SKIPPED, HumanFormat.time(counters.skippedSeconds() * 1e9));
        }
    }

    private void note(long count, String what) {
        if (count > 0) {
            line("Note        %s: %d", what, count);
        }
    }

    @SuppressWarnings("AnnotateFormatMethod")
    private void line(String format, @Nullable Object... values) {
        out.println((title == null ? "" : title + ":  ") + String.format(Locale.ROOT, format, values));
        out.flush();
    }
}
