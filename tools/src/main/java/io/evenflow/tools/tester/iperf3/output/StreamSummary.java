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
    static StreamSummary sum(List<StreamSummary> streams) {
        return new StreamSummary(
                null,
                streams.getFirst().sends(),
                StreamCounts.sum(streams.stream().map(StreamSummary::sender).toList()),
                StreamCounts.sum(streams.stream().map(StreamSummary::receiver).toList()),
                0);
    }

    IperfSum sent() {
        double seconds = seconds(sender);
        return new IperfSum(
                socket,
                0,
                seconds,
                seconds,
                sender.bytes(),
                rate(sender),
                0.0,
                0L,
                sender.measuredPackets(),
                0.0,
                null,
                null,
                true);
    }

    IperfSum received() {
        double seconds = seconds(receiver);
        return new IperfSum(
                socket,
                0,
                seconds,
                seconds,
                receiver.bytes(),
                rate(receiver),
                jitterMs(),
                receiver.lost(),
                receiver.measuredPackets(),
                percent(receiver.lost(), receiver.measuredPackets()),
                null,
                null,
                false);
    }

    /** Returns iperf3's oldest summary: the sender's bytes and packets, with the receiver's jitter and loss. */
    IperfSum combined() {
        double seconds = seconds(socket == null ? receiver : sender);
        long packets = sender.packets() > 0 ? sender.measuredPackets() : receiver.measuredPackets();
        return new IperfSum(
                socket,
                0,
                seconds,
                seconds,
                sender.bytes(),
                rate(sender),
                jitterMs(),
                receiver.lost(),
                packets,
                percent(receiver.lost(), packets),
                socket == null ? null : outOfOrder,
                null,
                sends);
    }

    /** An end that gave no results is shown with the other's time. */
    private double seconds(StreamCounts end) {
        return end.seconds() > 0 ? end.seconds() : Math.max(sender.seconds(), receiver.seconds());
    }

    private double jitterMs() {
        return 1e3 * receiver.jitterSeconds();
    }

    private static double rate(StreamCounts end) {
        return end.seconds() > 0 ? 8.0 * (double) end.bytes() / end.seconds() : 0;
    }

    static double percent(long lost, long packets) {
        return packets > 0 ? 100.0 * (double) lost / (double) packets : 0;
    }
}
