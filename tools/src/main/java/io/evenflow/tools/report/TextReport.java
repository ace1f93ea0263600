package io.evenflow.tools.report;

import io.evenflow.flow.Counter;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.Latency;
import java.io.PrintWriter;
import java.util.Arrays;
import java.util.Locale;
import java.util.stream.Collectors;
import java.util.stream.LongStream;
import java.util.stream.Stream;

/** A live line for each interval, and a summary, for people. */
public final class TextReport implements Report {
    private static final String TRANSFER_COLUMNS = "%15s %11s %14s %11s";
    private static final String DETAIL_COLUMNS = " %14s %11s %10s";
    private static final String LATENCY_COLUMNS = "%-19s %9s %9s %9s %9s %9s";

    private final PrintWriter out;
    private final String prefix;

    /** Makes one whose every line starts with a prefix, which tells apart the tests that share an output. */
    public TextReport(PrintWriter out, String prefix) {
        this.out = out;
        this.prefix = prefix;
    }

    @Override
    public void start(Setup setup) {
        FlowSettings settings = setup.settings();
        long cap = settings.maxBitsPerSecond();
        boolean sends = setup.role().sends();
        line((sends ? "Sending to " : "Receiving from ")
                + Words.address(setup.path().remote()) + ": "
                + settings.datagramLength() + "-byte datagrams, cc " + settings.congestionControl() + ", "
                + (cap == 0 ? "no cap" : "cap " + Words.rate((double) cap)));
        if (!setup.interval().isZero()) {
            line(columns(TRANSFER_COLUMNS, "seconds", "transfer", "rate", "packets")
                    + (sends
                            ? columns(DETAIL_COLUMNS, "allowed", "loss events", "RTT")
                            : columns(DETAIL_COLUMNS, "lost", "loss", "jitter")));
        }
        out.flush();
    }

    @Override
    public void interval(Interval interval) {
        Transfer transfer = interval.transfer();
        String span = String.format(Locale.ROOT, "%.2f-%.2f", transfer.startNs() / 1e9, transfer.endNs() / 1e9);
        line(columns(
                        TRANSFER_COLUMNS,
                        span,
                        Words.size(transfer.bytes()),
                        Words.rate(transfer.bitsPerSecond()),
                        transfer.packets())
                + (interval.sending() ? control(interval.tally()) : reception(interval.loss()))
                + (interval.omitted() ? "  (omitted)" : ""));
        out.flush();
    }

    private static String control(Tally tally) {
        double allowed = tally.allowedBitsPerSecond();
        return columns(
                DETAIL_COLUMNS,
                allowed == 0 ? "-" : Words.rate(allowed),
                String.format(Locale.ROOT, tally.lossEventRate() == 0 ? "%.0f" : "%.2e", tally.lossEventRate()),
                Words.time(tally.rttNs()));
    }

    private static String reception(Loss loss) {
        return columns(DETAIL_COLUMNS, loss.lost(), Words.percent(loss.percent()), Words.time(loss.jitterNs()));
    }

    /** The error is not repeated here: it goes to standard error. */
    @Override
    public void end(Result result) {
        Setup setup = result.setup();
        if (setup != null) {
            line("");
            totals(result);
            item("I/O", path(setup));
            latencies(result.tally());
            out.flush();
        }
    }

    private void totals(Result result) {
        Tally tally = result.tally();
        String unknown = "unknown: the other end's figures never arrived";
        item("Sent", tally.hasSender() ? transfer(result.sent()) : unknown);
        item("Received", tally.hasReceiver() ? transfer(result.received()) : unknown);
        if (tally.hasReceiver()) {
            Loss loss = result.loss();
            item(
                    "Lost",
                    loss.lost() + " of " + loss.expected() + " packets (" + Words.percent(loss.percent()) + "), jitter "
                            + Words.time(loss.jitterNs()));
        }
        if (tally.hasSender()) {
            item(
                    "Stalls",
                    tally.atSender(Counter.STALLS) + ", " + Words.time((double) tally.atSender(Counter.SKIPPED_NS))
                            + " of the schedule skipped");
        }
        String incidents = Arrays.stream(Incident.values())
                .filter(incident -> tally.atBothEnds(incident.counter) > 0)
                .map(incident -> tally.atBothEnds(incident.counter) + " " + incident.phrase)
                .collect(Collectors.joining(", "));
        if (!incidents.isEmpty()) {
            item("Also", incidents);
        }
    }

    private static String transfer(Transfer transfer) {
        return Words.rate(transfer.bitsPerSecond()) + ": " + transfer.packets() + " packets, "
                + Words.size(transfer.bytes()) + " in " + Words.time((double) transfer.lengthNs());
    }

    private static String path(Setup setup) {
        Setup.Path path = setup.path();
        return setup.io() + ", GSO " + (path.gso() ? "on" : "off") + ", GRO " + (path.gro() ? "on" : "off")
                + ", socket buffer " + Words.size(path.bufferBytes()) + ", "
                + (setup.cpu().isPresent() ? "CPU " + setup.cpu().getAsInt() : "not pinned");
    }

    private void latencies(Tally tally) {
        line("");
        line(columns(LATENCY_COLUMNS, "", "p50", "p90", "p99", "p99.9", "max"));
        latency("Pacing error", tally.percentiles(Latency.PACING_ERROR));
        latency("RTT", tally.percentiles(Latency.RTT));
        Latency delay = tally.oneWayDelay();
        latency(delay == Latency.ONE_WAY_DELAY ? "One-way delay" : "Delay above minimum", tally.percentiles(delay));
    }

    private void latency(String name, Percentiles points) {
        Stream<String> times = LongStream.of(
                        points.p50Ns(), points.p90Ns(), points.p99Ns(), points.p999Ns(), points.maxNs())
                .mapToObj(ns -> points.count() == 0 ? "-" : Words.time((double) ns));
        line(columns(LATENCY_COLUMNS, Stream.concat(Stream.of(name), times).toArray()));
    }

    private void item(String name, String text) {
        line(columns("%-9s %s", name, text));
    }

    private void line(String text) {
        out.println(text.isEmpty() ? prefix.strip() : prefix + text);
    }

    @SuppressWarnings("AnnotateFormatMethod") // The annotation would be a dependency for this line alone.
    private static String columns(String layout, Object... cells) {
        return String.format(Locale.ROOT, layout, cells);
    }
}
