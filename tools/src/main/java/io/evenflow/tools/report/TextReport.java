package io.evenflow.tools.report;

import io.evenflow.IoMode;
import io.evenflow.flow.Counter;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.Latency;
import java.io.PrintWriter;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.stream.Collectors;
import java.util.stream.LongStream;
import java.util.stream.Stream;

/** A live line for each interval, and a summary, for people. */
public final class TextReport implements TestReport {

    private static final String LATENCY_COLUMNS = "%-19s %9s %9s %9s %9s %9s";

    private final PrintWriter out;
    private final String prefix;
    private List<IntervalColumn> shown = List.of();

    /** Makes one whose every line starts with a prefix, which tells apart the tests that share an output. */
    public TextReport(PrintWriter out, String prefix) {
        this.out = out;
        this.prefix = prefix;
    }

    @Override
    public void start(TestSetup setup) {
        FlowSettings settings = setup.settings();
        long cap = settings.maxBitsPerSecond();
        boolean sends = setup.role().sends();
        String control = "wire " + setup.wire() + ", cc " + settings.congestionControl();
        String terms = settings.datagramLength() + "-byte datagrams, " + control + ", "
                + (cap == 0 ? "no cap" : "cap " + HumanFormat.rate((double) cap));
        // A multicast sender, or another DCCP stack, does not say which length and rate it chose.
        line((sends ? "Sending to " : "Receiving from ")
                + HumanFormat.address(setup.path().remote()) + ": "
                + (setup.streams().size() > 1 ? setup.streams().size() + " streams, each with " : "")
                + (sends || setup.wire() == WireFormat.NATIVE ? terms : control));
        shown = IntervalColumn.of(setup);
        if (!setup.interval().isZero()) {
            line(shown.stream().map(IntervalColumn::heading).collect(Collectors.joining(" ")));
        }
        out.flush();
    }

    @Override
    public void interval(IntervalStats interval) {
        line(shown.stream().map(column -> column.cell(interval)).collect(Collectors.joining(" "))
                + (interval.omitted() ? "  (omitted)" : ""));
        out.flush();
    }

    /** The error is not repeated here: it goes to standard error. */
    @Override
    public void end(TestOutcome result) {
        TestSetup setup = result.setup();
        if (setup != null) {
            line("");
            totals(result, setup.multicast());
            result.tally().limitingReceiver().ifPresent(receiver -> item("Limiter", HumanFormat.address(receiver)));
            streams(result);
            item("I/O", path(setup, result.tally()));
            latencies(result.tally());
            out.flush();
        }
    }

    private void totals(TestOutcome result, boolean multicast) {
        TestStats tally = result.tally();
        String unknown = tally.wire().isDccp()
                ? "unknown: the other end gave no figures"
                : "unknown: the other end's figures never arrived";
        if (tally.hasSender() || !multicast) {
            item("Sent", tally.hasSender() ? transfer(result.sent()) : unknown);
        }
        if (tally.hasReceiver() || !multicast) {
            item("Received", tally.hasReceiver() ? transfer(result.received()) : unknown);
        }
        if (tally.hasReceiver()) {
            Loss loss = result.loss();
            item(
                    "Lost",
                    loss.lost() + " of " + loss.expected() + " packets (" + HumanFormat.percent(loss.percent()) + ")"
                            + (loss.jitterNs().isPresent()
                                    ? ", jitter "
                                            + HumanFormat.time(loss.jitterNs().getAsDouble())
                                    : ""));
        }
        if (tally.hasSender()) {
            item(
                    "Stalls",
                    tally.atSender(Counter.STALLS) + ", "
                            + HumanFormat.time((double) tally.atSender(Counter.SKIPPED_NS))
                            + " of the schedule skipped");
        }
        String incidents = Arrays.stream(AnomalyCounter.values())
                .filter(incident -> tally.atBothEnds(incident.counter) > 0)
                .map(incident -> tally.atBothEnds(incident.counter) + " " + incident.phrase)
                .collect(Collectors.joining(", "));
        if (!incidents.isEmpty()) {
            item("Also", incidents);
        }
    }

    private void streams(TestOutcome result) {
        List<TestOutcome> each = result.each();
        for (int i = 0; each.size() > 1 && i < each.size(); i++) {
            TestOutcome stream = each.get(i);
            if (stream.tally().hasReceiver()) {
                item(
                        "Stream " + (i + 1),
                        transfer(stream.received()) + ", " + stream.loss().lost() + " lost");
            }
        }
    }

    private static String transfer(Transfer transfer) {
        return HumanFormat.rate(transfer.bitsPerSecond()) + ": " + transfer.packets() + " packets, "
                + HumanFormat.size(transfer.bytes()) + " in " + HumanFormat.time((double) transfer.lengthNs());
    }

    private static String path(TestSetup setup, TestStats tally) {
        TestSetup.Path path = setup.path();
        boolean agreed = !setup.wire().isDccp();
        return io(setup) + (agreed || tally.hasSender() ? ", GSO " + (path.gso() ? "on" : "off") : "")
                + (agreed || tally.hasReceiver() ? ", GRO " + (path.gro() ? "on" : "off") : "")
                + ", socket buffer " + HumanFormat.size(path.bufferBytes()) + ", "
                + (setup.cpu().isPresent() ? "CPU " + setup.cpu().getAsInt() : "not pinned");
    }

    private static String io(TestSetup setup) {
        if (setup.zeroCopy()) {
            return setup.io() + " (zero-copy)";
        }
        return setup.io() + (setup.io() == IoMode.AF_XDP ? " (copy mode)" : "");
    }

    private void latencies(TestStats tally) {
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
                .mapToObj(ns -> points.count() == 0 ? "-" : HumanFormat.time((double) ns));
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
