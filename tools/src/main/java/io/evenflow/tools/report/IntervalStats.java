package io.evenflow.tools.report;

import io.evenflow.flow.Counter;
import java.util.List;

/**
 * What was measured between two readings. As in iperf3, times count from the start of the test while it is omitted, and
 * from zero again afterwards.
 *
 * @param span the time that this end's figures cover
 * @param peerSpan the time that the other end's cover, which is longer if a report of its came too late for its
 *     interval
 * @param sending whether this end sends
 */
public record IntervalStats(Span span, Span peerSpan, boolean omitted, boolean sending, TestStats tally) {
    /** A stretch of a test. */
    public record Span(long startNs, long endNs) {}

    List<IntervalStats> each() {
        return tally.each().stream()
                .map(one -> new IntervalStats(span, peerSpan, omitted, sending, one))
                .toList();
    }

    /** Returns whether no packet was sent, received or lost. */
    public boolean isEmpty() {
        return transfer(true).packets() == 0 && loss().expected() == 0;
    }

    /** Returns whether the figures of the sender, or else of the receiver, are to hand. */
    boolean has(boolean sender) {
        return sender ? tally.hasSender() : tally.hasReceiver();
    }

    Transfer transfer(boolean sender) {
        Span covered = sender == sending ? span : peerSpan;
        return new Transfer(
                covered.startNs(),
                covered.endNs(),
                sender ? tally.atSender(Counter.BYTES_SENT) : tally.atReceiver(Counter.BYTES_RECEIVED),
                sender ? tally.atSender(Counter.PACKETS_SENT) : tally.atReceiver(Counter.PACKETS_RECEIVED));
    }

    Loss loss() {
        return new Loss(
                tally.atReceiver(Counter.PACKETS_LOST), tally.atReceiver(Counter.PACKETS_RECEIVED), tally.jitterNs());
    }
}
