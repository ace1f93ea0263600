package io.evenflow.tools.tester.measure;

import io.evenflow.flow.CongestionControl;
import io.evenflow.flow.Counter;
import io.evenflow.flow.Gauge;
import io.evenflow.tools.result.model.TestResult.StartInfo;
import io.evenflow.tools.result.text.HumanFormat;
import org.jspecify.annotations.Nullable;

/**
 * Says when a test did not send at the rate that it was asked for, and why. The path was then not tested at that rate.
 */
final class LoadShortfall {
    private static final double TOLERANCE = 0.02;

    private LoadShortfall() {}

    /** Returns one line, or null if the load was offered or nothing is known of it. */
    static @Nullable String of(StartInfo start, TestStats stats, double sentBitsPerSecond) {
        double asked =
                (double) start.testStart().targetBitrate() * stats.streams().size();
        double missing = 1 - sentBitsPerSecond / asked;
        // The test's start and end may each cost a stream a packet.
        boolean isShort = asked > 0
                && missing > TOLERANCE
                && missing * (double) (stats.packets(true) + 1)
                        > 2 * stats.streams().size() * (1 - missing);
        if (!stats.hasTotals(true) || stats.measuredNs(true) == 0 || !isShort) {
            return null;
        }
        return "only " + HumanFormat.rate(sentBitsPerSecond) + " of the " + HumanFormat.rate(asked)
                + " asked for was offered: " + cause(start, stats, asked, missing);
    }

    private static String cause(StartInfo start, TestStats stats, double asked, double missing) {
        double skipped = (double) stats.total(true, Counter.SKIPPED_NS) / stats.total(true, Counter.MEASURED_NS);
        boolean controlled = !start.cc().equals(CongestionControl.NONE.toString());
        if (!stats.role().sends() && stats.role().isExternallyControlled()) {
            return "the sender does not say why";
        } else if (controlled
                && stats.gauge(true, Gauge.ALLOWED_BITS_PER_SECOND).getSum() < asked) {
            return "congestion control allowed no more; for a fixed rate, use --cc none";
        } else if (controlled && skipped < missing / 2) {
            return "congestion control allowed less for a time, or the sender paused";
        } else if (stats.total(true, Counter.SEND_BLOCKS) > 0) {
            return "the sender waited for its own host's queue, so that host's link or shaper is slower";
        } else if (stats.total(true, Counter.FLOW_CONTROL_WAITS) > 0) {
            return "the sender lacked CPU, or waited for a receiver that did";
        }
        return "the sender lacked CPU; run evenflow doctor there";
    }
}
