package io.evenflow.tools.report;

import io.evenflow.IoMode;
import io.evenflow.flow.Counter;
import io.evenflow.tools.result.TestResult.LatencySummary;
import io.evenflow.tools.result.TestResult.StartInfo;
import io.evenflow.tools.result.TestResult.TestInterval;
import io.evenflow.tools.result.TestResult.TestParameters;
import io.evenflow.tools.result.TestResult.TestTotals;
import io.evenflow.tools.result.TestResult.TransferSum;
import java.io.PrintWriter;
import java.util.Arrays;
import java.util.Objects;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The text view of a test: a line for each interval, and a summary.
 *
 * @param prefix starts every line, and tells apart the tests that share an output
 */
public record TextReport(PrintWriter out, String prefix) implements TestReport {
    private static final String LATENCY_COLUMNS = "%-19s %9s %9s %9s %9s %9s";

    @Override
    public void start(TestSetup setup) {
        StartInfo start = setup.describe();
        TestParameters test = start.testStart();
        boolean sends = setup.role().sends();
        String control = "wire " + start.wire() + ", cc " + start.cc();
        boolean mayShorten = setup.flows().getFirst().settings().fitToPath() && setup.datagramLength() == 0;
        String terms = (mayShorten ? "up to " : "") + test.blksize() + "-byte datagrams, " + control + ", "
                + (test.targetBitrate() == 0 ? "no cap" : "cap " + HumanFormat.rate((double) test.targetBitrate()));
        // A multicast sender, or another DCCP stack, does not say which length and rate it chose.
        boolean termsKnown = !setup.role().multicast() && !setup.role().peerMayBeForeign();
        line((sends ? "Sending to " : "Receiving from ") + start.peer() + ": "
                + (test.numStreams() > 1 ? test.numStreams() + " streams, each with " : "")
                + (sends || termsKnown ? terms : control));
        if (test.interval() > 0) {
            line(columns(setup.role(), IntervalColumn::heading));
        }
    }

    @Override
    public void interval(TestInterval interval, TestStats stats) {
        line(columns(stats.role(), column -> column.cell(interval))
                + (interval.sum().omitted() ? "  (omitted)" : ""));
    }

    private static String columns(TestRole role, Function<IntervalColumn, String> cell) {
        return IntervalColumn.of(role).stream().map(cell).collect(Collectors.joining(" "));
    }

    /** Prints the summary, without the error, which goes to standard error. */
    @Override
    public void end(TestOutcome outcome) {
        if (outcome.start() == null) {
            return;
        }
        TestStats stats = outcome.stats();
        TestTotals totals = TestResults.totals(outcome.start(), stats);
        line("");
        transfer("Sent", totals.sumSent(), stats);
        transfer("Received", totals.sumReceived(), stats);
        loss(totals.sumReceived(), stats.isPartial());
        if (totals.lossDiagnosis() != null) {
            item("Likely", totals.lossDiagnosis());
        }
        if (totals.datagramLength() != null) {
            item("Length", totals.datagramLength() + " bytes");
        }
        counters(stats);
        if (totals.limitingReceiver() != null) {
            item("Limiter", totals.limitingReceiver().toString());
        }
        streams(stats);
        item("I/O", io(outcome.start(), stats));
        line("");
        line(LATENCY_COLUMNS.formatted("", "p50", "p90", "p99", "p99.9", "max"));
        latency("Pacing error", totals.pacingErrorUs());
        latency("RTT", totals.rttUs());
        LatencySummary delay = totals.oneWayDelayUs();
        latency(Objects.equals(delay.aboveMinimum(), true) ? "Delay above minimum" : "One-way delay", delay);
    }

    private void transfer(String name, @Nullable TransferSum sum, TestStats stats) {
        if (sum != null) {
            item(name, transfer(sum));
        } else if (!stats.role().multicast()) {
            item(
                    name,
                    "unknown: the other end"
                            + (stats.isPartial() ? "'s final figures never arrived" : " gave no figures"));
        }
    }

    private static String transfer(TransferSum sum) {
        return HumanFormat.rate(sum.bitsPerSecond()) + ": " + sum.packets() + " packets, "
                + HumanFormat.size(sum.bytes()) + " in " + HumanFormat.micros(1e6 * sum.seconds());
    }

    private void loss(@Nullable TransferSum sum, boolean partial) {
        if (sum != null && sum.lostPackets() != null && sum.lostPercent() != null) {
            String jitter = sum.jitterMs() == null ? "" : ", jitter " + HumanFormat.micros(1e3 * sum.jitterMs());
            String share = sum.lostPackets() + " of " + (sum.lostPackets() + sum.packets()) + " packets";
            item(
                    "Lost",
                    share + " (" + HumanFormat.percent(sum.lostPercent()) + ")"
                            + (partial ? " up to the last that arrived, and unknown after it" : "") + jitter);
        } else if (partial) {
            item("Lost", "unknown");
        }
    }

    private void counters(TestStats stats) {
        if (stats.has(true)) {
            String skipped = HumanFormat.time((double) stats.total(true, Counter.SKIPPED_NS));
            item("Stalls", stats.total(true, Counter.STALLS) + ", " + skipped + " of the schedule skipped");
        }
        String anomalies = Arrays.stream(AnomalyCounter.values())
                .filter(anomaly -> stats.atBothEnds(anomaly.counter) > 0)
                .map(anomaly -> stats.atBothEnds(anomaly.counter) + " " + anomaly.phrase)
                .collect(Collectors.joining(", "));
        if (!anomalies.isEmpty()) {
            item("Also", anomalies);
        }
    }

    /** Shows what each stream's receiver got, whereas the JSON has each stream's totals at this end. */
    private void streams(TestStats stats) {
        for (int i = 0; stats.streams().size() > 1 && i < stats.streams().size(); i++) {
            if (stats.stream(i).hasTotals(false)) {
                TransferSum received = TestResults.total(stats.stream(i), i + 1, false);
                item("Stream " + (i + 1), transfer(received) + ", " + received.lostPackets() + " lost");
            }
        }
    }

    private static String io(StartInfo start, TestStats stats) {
        boolean agreed = !stats.role().peerMayBeForeign();
        String copy = start.io().equals(IoMode.AF_XDP.toString()) ? " (copy mode)" : "";
        int bufferBytes = Objects.requireNonNull(stats.role().sends() ? start.sndbufActual() : start.rcvbufActual());
        return start.io() + (start.zeroCopy() ? " (zero-copy)" : copy)
                + (agreed || stats.has(true) ? ", GSO " + (start.gso() ? "on" : "off") : "")
                + (agreed || stats.has(false) ? ", GRO " + (start.gro() ? "on" : "off") : "")
                + ", socket buffer " + HumanFormat.size(bufferBytes) + ", "
                + (start.cpu().isPresent() ? "CPU " + start.cpu().getAsLong() : "not pinned");
    }

    private void latency(String name, LatencySummary us) {
        Stream<String> times = us.points().map(value -> us.count() == 0 ? "-" : HumanFormat.micros(value));
        line(LATENCY_COLUMNS.formatted(Stream.concat(Stream.of(name), times).toArray()));
    }

    private void item(String name, String text) {
        line("%-9s %s".formatted(name, text));
    }

    private void line(String text) {
        out.println(text.isEmpty() ? prefix.strip() : prefix + text);
        out.flush();
    }
}
