package io.evenflow.tools.sim;

import static io.evenflow.tools.result.text.HumanFormat.micros;
import static io.evenflow.tools.result.text.HumanFormat.percent;
import static io.evenflow.tools.result.text.HumanFormat.rate;

import io.evenflow.tools.result.model.SimResult;
import io.evenflow.tools.result.model.SimResult.DelaySummary;
import io.evenflow.tools.result.model.SimResult.FeedbackSummary;
import io.evenflow.tools.result.model.SimResult.FlowResult;
import io.evenflow.tools.result.model.SimResult.LinkTotals;
import io.evenflow.tools.result.model.SimResult.SimInterval;
import io.evenflow.tools.result.model.SimResult.SimSettings;
import io.evenflow.tools.result.text.HumanFormat;
import java.io.PrintWriter;
import java.util.List;
import java.util.Locale;
import java.util.LongSummaryStatistics;
import java.util.Objects;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** The text view of a simulation's result: the rates over time by kind, then a row for each flow. */
public final class SimTable {
    private static final String INTERVAL_ROW = "%17s %14s %14s%s  %s";
    private static final String FLOW_ROW = "%4s  %-5s %14s %6s %10s %10s %10s  %s";

    private SimTable() {}

    /** Prints the table. */
    public static void print(SimResult result, PrintWriter out) {
        SimSettings scenario = result.scenario();
        out.println("Scenario " + scenario.name() + ", seed " + result.seed() + ": "
                + rate((double) scenario.bitsPerSecond()) + ", RTT " + micros(scenario.rttUs()) + ", "
                + scenario.queueType() + " queue of " + scenario.queuePackets() + " packets, "
                + (scenario.usesOtherWire() ? "wire " + scenario.wire() + ", " : "") + scenario.cc()
                + (scenario.fasterRestart() ? " with Faster Restart" : ""));
        if (!result.flows().getFirst().intervals().isEmpty()) {
            intervals(result.flows(), scenario.receivers() == null ? "" : " %14s", out);
        }
        out.println();
        out.println(row(FLOW_ROW, "Flow", "Kind", "Delivered", "CoV", "Delay p50", "p99", "max", ""));
        for (int i = 0; i < result.flows().size(); i++) {
            out.println(flow(i + 1, result.flows().get(i)));
        }
        LinkTotals link = result.link();
        out.println();
        out.println("Link: " + percent(100 * link.utilization()) + " busy; of " + link.packets() + " packets, "
                + percent(100 * link.dropRate()) + " dropped (" + link.queueDrops() + " by the queue, "
                + (link.policerDrops() == null ? "" : link.policerDrops() + " by the policer, ") + link.randomDrops()
                + " at random) and " + link.marks() + " marked");
        for (FlowResult flow : result.flows()) {
            if (flow.feedback() != null) {
                feedback(scenario, flow.feedback(), out);
            }
        }
    }

    private static void feedback(SimSettings scenario, FeedbackSummary feedback, PrintWriter out) {
        out.println("Multicast: receivers " + scenario.receivers() + ", feedback rounds " + feedback.rounds());
        if (feedback.rounds() > 0) {
            String layout = "  Reports a round, the limiting receiver's aside: mean %.1f, most %d";
            out.println(row(layout, feedback.meanReports(), feedback.maxReports()));
        }
        if (feedback.meanExcess() != null && feedback.maxExcess() != null) {
            out.println("  Lowest rate reported, above the true lowest: mean " + percent(100 * feedback.meanExcess())
                    + ", most " + percent(100 * feedback.maxExcess()));
        }
    }

    private static void intervals(List<FlowResult> flows, String multicastCell, PrintWriter out) {
        out.println();
        out.println(row(INTERVAL_ROW, "Seconds", "All TFRC", "All TCP", row(multicastCell, "TFMCC"), ""));
        List<SimInterval> times = flows.getFirst().intervals();
        for (int i = 0; i < times.size(); i++) {
            SimInterval time = times.get(i);
            out.println(row(
                    INTERVAL_ROW,
                    row("%.2f-%.2f", time.start(), time.end()),
                    total(flows, "tfrc", i),
                    total(flows, "tcp", i),
                    row(multicastCell, total(flows, "tfmcc", i)),
                    ((time.omitted() ? "(omitted)  " : "")
                            + (time.controller() == null
                                    ? ""
                                    : time.controller().phrase()))));
        }
    }

    private static String total(List<FlowResult> flows, String kind, int interval) {
        LongSummaryStatistics rates = flows.stream()
                .filter(flow -> flow.kind().equals(kind))
                .collect(Collectors.summarizingLong(
                        flow -> flow.intervals().get(interval).bitsPerSecond()));
        return rates.getCount() == 0 ? "-" : rate((double) rates.getSum());
    }

    private static String flow(int number, FlowResult flow) {
        DelaySummary web = flow.responseTimeUs();
        DelaySummary delay = web == null ? flow.delayUs() : web;
        long drops = Objects.requireNonNullElse(flow.sourceDrops(), 0L);
        String note = (web == null ? "" : "response times of " + web.count() + " transfers")
                + (drops > 0 ? drops + " packets dropped at the source  " : "")
                + (flow.live() == null
                        ? ""
                        : flow.live().repaired() + " repaired, " + flow.live().unrecovered() + " lost for good, "
                                + flow.live().expired() + " too old to send  ")
                + (flow.error() == null ? "" : "failed: " + flow.error());
        return row(
                FLOW_ROW,
                number,
                flow.kind(),
                rate((double) flow.bitsPerSecond()),
                row("%.3f", flow.cov()),
                time(delay == null ? null : delay.p50()),
                time(delay == null ? null : delay.p99()),
                time(delay == null ? null : delay.max()),
                note);
    }

    private static String time(@Nullable Double microseconds) {
        return HumanFormat.latency(microseconds);
    }

    @SuppressWarnings("AnnotateFormatMethod") // The annotation would be a dependency for this line alone.
    private static String row(String layout, @Nullable Object... cells) {
        return String.format(Locale.ROOT, layout, cells).stripTrailing();
    }
}
