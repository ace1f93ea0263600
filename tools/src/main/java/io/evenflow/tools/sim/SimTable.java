package io.evenflow.tools.sim;

import io.evenflow.tools.report.HumanFormat;
import java.io.PrintWriter;
import java.util.List;
import java.util.Locale;

/** A finished run as text: the rates over time by kind, then a row for each flow. */
public final class SimTable {
    private static final String INTERVAL_ROW = "%17s %14s %14s%s  %s";
    private static final String MULTICAST_CELL = " %14s";
    private static final String FLOW_ROW = "%4s  %-5s %14s %6s %10s %10s %10s  %s";

    private SimTable() {}

    /** Prints the table. */
    public static void print(Simulation run, PrintWriter out) {
        Scenario scenario = run.scenario;
        PathSettings path = scenario.path();
        out.println("Scenario " + scenario.name() + ", seed " + scenario.seed() + ": "
                + HumanFormat.rate((double) path.bitsPerSecond()) + ", RTT " + HumanFormat.time((double) path.rttNs())
                + ", "
                + path.discipline() + " queue of " + path.queuePackets() + " packets, "
                + scenario.flow().congestionControl()
                + (scenario.flow().tfrc().fasterRestart() ? " with Faster Restart" : ""));
        if (scenario.intervals() > 0) {
            intervals(run, out);
        }
        out.println();
        out.println(row(FLOW_ROW, "Flow", "Kind", "Delivered", "CoV", "Delay p50", "p99", "max", ""));
        for (int i = 0; i < run.flows.size(); i++) {
            out.println(flow(run, i));
        }
        out.println();
        out.println("Link: " + HumanFormat.percent(100 * run.utilisation()) + " busy; of " + run.link.arrivals
                + " packets, "
                + HumanFormat.percent(100 * run.dropRate()) + " dropped (" + run.link.queueDrops + " by the queue, "
                + run.link.randomDrops + " at random) and " + run.link.marks + " marked");
        for (SimFlow flow : run.flows) {
            if (flow instanceof TfmccFlow multicast) {
                feedback(scenario.population().audience(), multicast.rounds, out);
            }
        }
    }

    private static void feedback(Audience audience, Rounds rounds, PrintWriter out) {
        out.println("Multicast: receivers " + audience.receivers() + ", feedback rounds " + rounds.reports.getCount());
        if (rounds.reports.getCount() > 0) {
            out.println(String.format(
                    Locale.ROOT,
                    "  Reports a round, the limiting receiver's aside: mean %.1f, most %d",
                    rounds.reports.getAverage(),
                    rounds.reports.getMax()));
        }
        if (rounds.excess.getCount() > 0) {
            out.println("  Lowest rate reported, above the true lowest: mean "
                    + HumanFormat.percent(100 * rounds.excess.getAverage()) + ", most "
                    + HumanFormat.percent(100 * rounds.excess.getMax()));
        }
    }

    private static void intervals(Simulation run, PrintWriter out) {
        out.println();
        int tfrc = run.scenario.population().tfrc();
        int paced = run.scenario.population().paced();
        String multicast = paced > tfrc ? MULTICAST_CELL : "";
        out.println(row(INTERVAL_ROW, "Seconds", "All TFRC", "All TCP", row(multicast, "TFMCC"), ""));
        List<Meter.Sample> times = run.flows.getFirst().meter.series;
        for (int i = 0; i < times.size(); i++) {
            Meter.Sample time = times.get(i);
            out.println(row(
                    INTERVAL_ROW,
                    String.format(
                            Locale.ROOT,
                            "%.2f-%.2f",
                            (double) time.startNs() / Timeline.SECOND_NS,
                            (double) time.endNs() / Timeline.SECOND_NS),
                    total(run.flows.subList(0, tfrc), i),
                    total(run.flows.subList(paced, run.flows.size()), i),
                    row(multicast, total(run.flows.subList(tfrc, paced), i)),
                    time.startNs() < run.scenario.omitNs() ? "(omitted)" : ""));
        }
    }

    private static String total(List<SimFlow> flows, int interval) {
        return flows.isEmpty()
                ? "-"
                : HumanFormat.rate(flows.stream()
                        .mapToDouble(flow -> flow.meter.series.get(interval).bitsPerSecond())
                        .sum());
    }

    private static String flow(Simulation run, int index) {
        SimFlow flow = run.flows.get(index);
        Meter meter = flow.meter;
        String note = run.isWeb(index) ? "response times of " + meter.delaysNs.getTotalCount() + " transfers" : "";
        if (flow instanceof PacedFlow paced) {
            note = (paced.source.drops > 0 ? paced.source.drops + " packets dropped at the source  " : "")
                    + (paced.failure() == null ? "" : "failed: " + paced.failure());
        }
        return row(
                FLOW_ROW,
                String.valueOf(index + 1),
                flow.kind(),
                HumanFormat.rate(meter.bitsPerSecond(run.scenario.timeNs())),
                String.format(Locale.ROOT, "%.3f", meter.cov()),
                delay(meter, 50),
                delay(meter, 99),
                delay(meter, 100),
                note);
    }

    private static String delay(Meter meter, double percentile) {
        return meter.delaysNs.getTotalCount() == 0
                ? "-"
                : HumanFormat.time((double) meter.delaysNs.getValueAtPercentile(percentile));
    }

    private static String row(String layout, String... cells) {
        return layout.formatted((Object[]) cells).stripTrailing();
    }
}
