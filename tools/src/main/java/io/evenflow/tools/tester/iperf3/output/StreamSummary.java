package io.evenflow.tools.tester.iperf3.output;

import io.evenflow.tools.result.model.IperfResult.IperfSum;
import io.evenflow.tools.tester.iperf3.control.StreamCounts;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Both ends' totals for one stream, or for all those of one direction.
 *
 * @param socket the stream's number in the output, or null for a sum
 * @param sends whether this end is the sender
 * @param outOfOrder known only to the receiver
 */
record StreamSummary(
        @Nullable Integer socket, boolean sends, StreamCounts sender, StreamCounts receiver, long outOfOrder) {
    /** A sender's line shows neither jitter nor loss. */
    private static final StreamCounts NO_ARRIVALS = new StreamCounts(0, 0, 0, 0, 0, 0, 0);

    static StreamSummary sum(List<StreamSummary> streams) {
        return new StreamSummary(
                null,
                streams.getFirst().sends(),
                StreamCounts.sum(streams.stream().map(StreamSummary::sender).toList()),
                StreamCounts.sum(streams.stream().map(StreamSummary::receiver).toList()),
                0);
    }

    IperfSum sent() {
        return total(sender, seconds(sender), NO_ARRIVALS, sender.measuredPackets(), null, true);
    }

    IperfSum received() {
        return total(receiver, seconds(receiver), receiver, receiver.measuredPackets(), null, false);
    }

    /** Returns iperf3's oldest summary: the sender's bytes and packets, with the receiver's jitter and loss. */
    IperfSum combined() {
        double seconds = seconds(socket == null ? receiver : sender);
        long packets = sender.packets() > 0 ? sender.measuredPackets() : receiver.measuredPackets();
        return total(sender, seconds, receiver, packets, socket == null ? null : outOfOrder, sends);
    }

    /** Returns the bytes and rate of {@code data}, with the jitter and loss of {@code arrivals}. */
    private IperfSum total(
            StreamCounts data,
            double seconds,
            StreamCounts arrivals,
            long packets,
            @Nullable Long reordered,
            boolean asSender) {
        // The two ends' omitted periods differ a little, so a receiver may miss more than the sender's measured
        // packets.
        long lost = Math.min(arrivals.lost(), packets);
        double percent = packets > 0 ? 100.0 * (double) lost / (double) packets : 0;
        return new IperfSum(
                socket,
                0,
                seconds,
                seconds,
                data.bytes(),
                data.seconds() > 0 ? 8.0 * (double) data.bytes() / data.seconds() : 0,
                1e3 * arrivals.jitterSeconds(),
                arrivals.knowsLoss() ? lost : null,
                packets,
                arrivals.knowsLoss() ? percent : null,
                reordered,
                null,
                asSender);
    }

    /** An end that gave no results is shown with the other's time. */
    private double seconds(StreamCounts end) {
        return end.seconds() > 0 ? end.seconds() : Math.max(sender.seconds(), receiver.seconds());
    }
}
