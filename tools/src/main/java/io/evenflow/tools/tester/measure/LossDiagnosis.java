package io.evenflow.tools.tester.measure;

import io.evenflow.flow.CongestionControl;
import io.evenflow.flow.Counter;
import io.evenflow.tools.result.model.TestResult.StartInfo;
import io.evenflow.tools.result.text.HumanFormat;
import org.jspecify.annotations.Nullable;

/** Says what is likely to be wrong when a test has lost most of its packets. */
final class LossDiagnosis {
    /** A datagram of this length fits IPv6's smallest MTU, with room for a tunnel's header. */
    private static final int SAFE_LENGTH = 1200;

    private LossDiagnosis() {}

    /** Returns one line, or null unless more than half of the packets are known to be lost. */
    static @Nullable String of(StartInfo start, TestStats stats, double receivedBitsPerSecond) {
        long lost = stats.lostPackets();
        boolean uncontrolled = start.cc().equals(CongestionControl.NONE.toString());
        if (!stats.hasTotals(false) || lost <= stats.packets(false)) {
            return null;
        } else if (2 * stats.total(false, Counter.SOCKET_DROPS) > lost) {
            return "the receiver could not keep up, and its socket dropped the packets; raise -w and"
                    + " net.core.rmem_max there, or lower -b";
        } else if (2 * stats.total(false, Counter.PACKETS_TOO_LATE) > lost) {
            return "the path reorders packets so far that they come too late to count";
        } else if (stats.packets(false) == 0) {
            return "control packets crossed the path but no data did, so "
                    + (start.testStart().blksize() > SAFE_LENGTH
                            ? "its MTU may be too small (try -l " + SAFE_LENGTH + "), or "
                            : "")
                    + "a firewall may drop the data";
        } else if (stats.total(true, Counter.UNREACHABLE_ERRORS) > 0) {
            // The errors may all date from a handshake with a server that was still starting.
            return "the receiver was unreachable for a time; check the link and the routes"
                    + (uncontrolled ? ", and that -b is not above the path's rate" : "");
        } else if (uncontrolled) {
            return "the rate is above the path's, which carried " + HumanFormat.rate(receivedBitsPerSecond)
                    + "; lower -b" + (stats.role().isExternallyControlled() ? "" : ", or leave out --cc none");
        }
        return "packets were lost in spite of congestion control, so look for a faulty link, an outage, a policer or"
                + " a firewall's rate limit";
    }
}
