package io.evenflow.tools.report;

import io.evenflow.flow.Counter;
import java.util.List;

/**
 * What this end measured between two readings. As in iperf3, times count from the start of the test while it is
 * omitted, and from zero again afterwards.
 */
public record Interval(long startNs, long endNs, boolean omitted, boolean sending, Tally tally) {
    List<Interval> each() {
        return tally.each().stream()
                .map(one -> new Interval(startNs, endNs, omitted, sending, one))
                .toList();
    }

    /** Returns whether no packet was sent or received. */
    public boolean isEmpty() {
        return transfer().packets() == 0;
    }

    Transfer transfer() {
        return sending
                ? new Transfer(startNs, endNs, tally.atSender(Counter.BYTES_SENT), tally.atSender(Counter.PACKETS_SENT))
                : new Transfer(
                        startNs,
                        endNs,
                        tally.atReceiver(Counter.BYTES_RECEIVED),
                        tally.atReceiver(Counter.PACKETS_RECEIVED));
    }

    Loss loss() {
        return new Loss(
                tally.atReceiver(Counter.PACKETS_LOST), tally.atReceiver(Counter.PACKETS_RECEIVED), tally.jitterNs());
    }
}
