package io.evenflow.tools.console;

import io.evenflow.IoMode;
import io.evenflow.flow.Counter;
import io.evenflow.tools.result.model.TestResult;
import io.evenflow.tools.result.model.TestResult.LatencySummary;
import io.evenflow.tools.result.model.TestResult.StartInfo;
import io.evenflow.tools.result.model.TestResult.TestInterval;
import io.evenflow.tools.result.model.TestResult.TestParameters;
import io.evenflow.tools.result.model.TestResult.TestTotals;
import io.evenflow.tools.result.model.TestResult.TransferSum;
import io.evenflow.tools.result.text.HumanFormat;
import io.evenflow.tools.result.text.TextStyle;
import io.evenflow.tools.tester.measure.AnomalyCounter;
import io.evenflow.tools.tester.measure.TestOutcome;
import io.evenflow.tools.tester.measure.TestReport;
import io.evenflow.tools.tester.measure.TestResults;
import io.evenflow.tools.tester.measure.TestRole;
import io.evenflow.tools.tester.measure.TestSetup;
import io.evenflow.tools.tester.measure.TestStats;
import java.io.PrintWriter;
import java.util.Arrays;
import java.util.Locale;
import java.util.Objects;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The text view of a test: a line for each interval, and a summary. */
public final class TextReport implements TestReport {
    private static final String LATENCY_COLUMNS = "%-19s %10s %9s %9s %9s %9s %9s";

    private final PrintWriter out;
    private final String prefix;
    private final TextStyle style;
    private @Nullable IntervalTable table;
    private boolean bidirectional;
    private int sentDscp;

    /** Makes one whose lines all start with a prefix, which tells apart the tests that share an output. */
    public TextReport(PrintWriter out, String prefix, TextStyle style) {
        this.out = out;
        this.prefix = prefix;
        this.style = style;
    }

    @Override
    public void start(TestSetup setup) {
        StartInfo start = setup.describe();
        TestParameters test = start.testStart();
        boolean sends = setup.role().sends();
        String control = "wire " + start.wire() + ", cc " + start.cc()
                + (start.latencyMs() == null ? "" : ", latency " + HumanFormat.micros(1e3 * start.latencyMs()))
                + (start.encrypted() == null ? "" : ", encrypted");
        boolean mayShorten = setup.flows().getFirst().settings().fitToPath() && setup.datagramLength() == 0;
        String terms = (mayShorten ? "up to " : "") + test.blksize() + "-byte datagrams, " + control + ", "
                + (test.targetBitrate() == 0 ? "no cap" : "cap " + HumanFormat.rate((double) test.targetBitrate()));
        // A multicast sender, or another DCCP stack, does not say which length and rate it chose.
        boolean termsKnown = !setup.role().multicast() && !setup.role().peerMayBeForeign();
        String verb = sends ? "Sending to " : "Receiving from ";
        line((setup.streams().isBidirectional() ? "Sending to and receiving from " : verb) + start.peer() + ": "
                + (test.numStreams() > 1 ? test.numStreams() + " streams, each with " : "")
                + (sends || termsKnown ? terms : control));
        if (test.interval() > 0) {
            table(setup.role(), setup.streams().isBidirectional());
        }
    }

    /** Returns the table, and prints its heading if it is new. A server may learn of the second direction late. */
    private IntervalTable table(TestRole role, boolean bothWays) {
        if (table == null || bidirectional != bothWays) {
            bidirectional = bothWays;
            table = new IntervalTable(role, bothWays, style, prefix.length());
            line(table.heading());
        }
        return table;
    }

    @Override
    public void interval(TestInterval interval, TestStats stats) {
        table(stats.role(), stats.reverse() != null).rows(interval).forEach(this::line);
    }

    /** Prints the summary, without the error, which goes to standard error. */
    @Override
    public void end(TestOutcome outcome) {
        if (outcome.start() == null) {
            return;
        }
        TestStats stats = outcome.stats();
        sentDscp = outcome.start().testStart().tos() >> 2;
        TestTotals totals = TestResults.totals(outcome.start(), stats);
        line("");
        if (stats.reverse() != null && totals.bidirReverse() != null) {
            line("From the client to the server");
            summary(totals, stats, null);
            line("");
            line("From the server to the client");
            summary(totals.bidirReverse(), stats.reverse(), null);
            line("");
            hosts(outcome.start(), totals, stats);
        } else {
            summary(totals, stats, outcome.start());
        }
        if (outcome.serverOutput() != null) {
            line("");
            line("Server output:");
            outcome.serverOutput().lines().forEach(this::line);
        }
    }

    /** Prints what the other end sent or received. */
    void peerTotals(TestStats stats) {
        boolean peerSends = !stats.role().sends();
        TransferSum sum = stats.hasTotals(peerSends) ? TestResults.total(stats, null, peerSends) : null;
        transfer(peerSends ? "Sent" : "Received", sum, stats);
        loss(peerSends ? null : sum, false);
    }

    /** Prints the summary of one direction and, if it is given the start, what the hosts used. */
    private void summary(TestTotals totals, TestStats stats, @Nullable StartInfo start) {
        transfer("Sent", totals.sumSent(), stats);
        transfer("Received", totals.sumReceived(), stats);
        if (totals.lineBitsPerSecond() != null) {
            lineRates(totals.lineBitsPerSecond());
        }
        if (totals.loadShortfall() != null) {
            item("Load", totals.loadShortfall());
        }
        loss(totals.sumReceived(), stats.isPartial());
        if (totals.lossRuns() != null) {
            item("Outages", HumanFormat.lossRuns(totals.lossRuns()));
        }
        if (totals.verified() != null) {
            item(
                    "Damaged",
                    totals.verified().damaged() + " of " + totals.verified().payloads() + " payloads");
        }
        if (totals.live() != null) {
            live(totals.live());
        }
        if (totals.lossDiagnosis() != null) {
            item("Likely", totals.lossDiagnosis());
        }
        if (totals.datagramLength() != null) {
            item("Length", totals.datagramLength() + " bytes");
        }
        if (totals.deepestBurstPackets() != null) {
            item("Burst", totals.deepestBurstPackets() + " packets at the deepest");
        }
        TestResult.ArrivalTotals arrival = totals.arrival();
        if (arrival != null) {
            item("Arrival", HumanFormat.arrival(arrival));
            HumanFormat.dscp(arrival, sentDscp).ifPresent(text -> item("DSCP", text));
        }
        counters(stats);
        if (totals.limitingReceiver() != null) {
            item("Limiter", totals.limitingReceiver().toString());
        }
        streams(stats);
        if (start != null) {
            hosts(start, totals, stats);
        }
        line("");
        line(LATENCY_COLUMNS.formatted("", "samples", "p50", "p90", "p99", "p99.9", "max"));
        if (totals.gapErrorUs() != null) {
            latency("Gap error", totals.gapErrorUs());
        }
        if (arrival != null && arrival.gapErrorUs() != null) {
            latency("Gap error, arrival", arrival.gapErrorUs());
        }
        latency("RTT", totals.rttUs());
        LatencySummary delay = totals.oneWayDelayUs();
        latency(Objects.equals(delay.aboveMinimum(), true) ? "Delay above minimum" : "One-way delay", delay);
        latency("Lag behind schedule", totals.pacingErrorUs());
    }

    private void lineRates(TestResult.LineRates rates) {
        String sent = rates.sent() == null ? "" : style.unit().format(rates.sent()) + " sent, ";
        String received = rates.received() == null ? "" : style.unit().format(rates.received()) + " received, ";
        item("Line rate", sent + received + "on Ethernet");
    }

    private void hosts(StartInfo start, TestTotals totals, TestStats stats) {
        item("I/O", io(start, stats));
        TestResult.CpuUse cpu = totals.cpuUtilizationPercent();
        if (cpu != null && cpu.hostTotal() > 0) {
            item(
                    "CPU",
                    cpu(cpu.hostTotal(), cpu.hostSystem(), "here")
                            + (cpu.remoteTotal() > 0
                                    ? ", " + cpu(cpu.remoteTotal(), cpu.remoteSystem(), "at the peer")
                                    : ""));
        }
    }

    private static String cpu(double total, double system, String where) {
        return String.format(Locale.ROOT, "%.0f%% %s (%.0f%% system)", total, where, system);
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

    private String transfer(TransferSum sum) {
        return style.unit().format(sum.bitsPerSecond()) + ": " + sum.packets() + " packets, "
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

    private void live(TestResult.LiveTotals live) {
        long packets = live.played() + live.unrecovered();
        item(
                "Stream",
                live.unrecovered() + " of " + packets + " packets ("
                        + HumanFormat.percent(100.0 * (double) live.unrecovered() / (double) Math.max(1, packets))
                        + ") lost for good, " + live.repaired() + " repaired, " + live.late() + " late");
        if (live.controller() != null) {
            item("Mode", live.controller().phrase());
        }
        if (live.targetBitsPerSecond() > 0) {
            item("Encoder", "should aim for " + HumanFormat.rate((double) live.targetBitsPerSecond()) + " or less");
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
                + pins(start);
    }

    private static String pins(StartInfo start) {
        if (start.cpus() != null) {
            return "CPUs " + start.cpus().stream().map(String::valueOf).collect(Collectors.joining(","));
        }
        return start.cpu().isPresent() ? "CPU " + start.cpu().getAsLong() : "not pinned";
    }

    private void latency(String name, LatencySummary us) {
        Stream<Object> figures =
                Stream.concat(Stream.of(name, us.count()), us.points().map(HumanFormat::latency));
        line(LATENCY_COLUMNS.formatted(figures.toArray()));
    }

    private void item(String name, String text) {
        line("%-9s %s".formatted(name, text));
    }

    private void line(String text) {
        out.println(text.isEmpty() ? prefix.strip() : prefix + text);
        out.flush();
    }
}
