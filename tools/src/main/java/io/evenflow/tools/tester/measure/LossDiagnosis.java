package io.evenflow.tools.tester.measure;

import io.evenflow.flow.Counter;
import io.evenflow.flow.Gauge;
import io.evenflow.tools.result.model.TestResult.StartInfo;
import io.evenflow.tools.result.text.HumanFormat;
import org.HdrHistogram.Histogram;
import org.jspecify.annotations.Nullable;

/** Says what is likely to be wrong when a test has lost most of its packets. It names only what the figures support. */
final class LossDiagnosis {
    /** A datagram of this length fits IPv6's smallest MTU, with room for a tunnel's header. */
    private static final int SAFE_LENGTH = 1200;

    /** A median delay this far above the least shows a queue. */
    private static final long MIN_QUEUE_NS = 1_000_000;

    private LossDiagnosis() {}

    /** Returns one line, or null unless more than half of the packets are known to be lost. */
    static @Nullable String of(StartInfo start, TestStats stats, double receivedBitsPerSecond) {
        long lost = stats.lostPackets();
        if (!stats.hasTotals(false) || lost <= stats.packets(false)) {
            return null;
        } else if (2 * stats.total(false, Counter.SOCKET_DROPS) > lost) {
            return "the receiver could not keep up, and its socket dropped the packets; raise -w and"
                    + " net.core.rmem_max there, or lower -b";
        } else if (2 * stats.total(false, Counter.PACKETS_TOO_LATE) > lost) {
            return "the path reorders packets so far that they come too late to count";
        } else if (stats.total(true, Counter.SENDS_FILTERED) > 0) {
            return "the sending host's own firewall dropped packets";
        } else if (stats.packets(false) == 0) {
            // Any other flow probes its path, and so would have found a narrow one.
            boolean mayBeTooLong =
                    stats.role().isExternallyControlled() && start.testStart().blksize() > SAFE_LENGTH;
            return "control packets crossed the path but no data did, so a firewall may drop the data"
                    + (mayBeTooLong ? ", or the MTU may be too small (try -l " + SAFE_LENGTH + ")" : "");
        } else if (2 * stats.gauge(false, Gauge.LONGEST_LOSS_RUN).getSum() > (double) lost) {
            return "nothing arrived for "
                    + HumanFormat.time(stats.gauge(false, Gauge.LONGEST_GAP_NS).getMax())
                    + ", as in an outage or behind a firewall"
                    + (stats.total(true, Counter.UNREACHABLE_ERRORS) > 0
                            ? ", and the network reported the receiver unreachable"
                            : "");
        }
        return spreadLoss(stats, HumanFormat.rate(receivedBitsPerSecond));
    }

    private static String spreadLoss(TestStats stats, String carried) {
        Histogram delays = stats.histogram(stats.oneWayDelay());
        long queueNs = delays.getValueAtPercentile(50) - delays.getMinValue();
        if (delays.getTotalCount() > 0 && queueNs >= MIN_QUEUE_NS) {
            return "the rate is above the path's, which carried " + carried + " behind a queue of "
                    + HumanFormat.time((double) queueNs) + "; lower -b";
        }
        return "the path carried " + carried + (delays.getTotalCount() > 0 ? " and no queue built up" : "")
                + ", so look for a slower link" + (delays.getTotalCount() > 0 ? " with a very short queue" : "")
                + ", a policer, a firewall or a faulty link";
    }
}
