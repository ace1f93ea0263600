package io.evenflow.tools.tester.iperf3.control;

import java.util.List;
import java.util.Map;

/**
 * What one end tells the other of one stream.
 *
 * @param bytes those sent or received after the omitted period
 * @param packets those sent, or at a receiver the highest count seen, which includes the lost ones
 * @param errors the packets lost. Like the packets, they include those of the omitted period.
 * @param omittedErrors those lost in the omitted period, or {@link #NOT_SAID}
 * @param seconds the time after the omitted period
 */
public record StreamCounts(
        long bytes,
        double jitterSeconds,
        long packets,
        long omittedPackets,
        long errors,
        long omittedErrors,
        double seconds) {
    /** In place of the omitted errors, it makes the loss unknown. */
    static final long NOT_SAID = -1;

    /** The counts of an end that never gave its own. */
    public static final StreamCounts UNKNOWN = new StreamCounts(0, 0, 0, 0, 0, NOT_SAID, 0);

    /** Returns the packets after the omitted period. */
    public long measuredPackets() {
        return Math.max(0, packets - omittedPackets);
    }

    /** Returns whether these counts tell how many packets were lost after the omitted period. */
    public boolean knowsLoss() {
        return omittedErrors != NOT_SAID;
    }

    /** Returns the packets lost after the omitted period, or 0 if that is unknown. */
    public long lost() {
        return knowsLoss() ? Math.clamp(errors - omittedErrors, 0, measuredPackets()) : 0;
    }

    /** Returns the total of several streams, with their mean jitter and their longest time. */
    public static StreamCounts sum(List<StreamCounts> streams) {
        return new StreamCounts(
                streams.stream().mapToLong(StreamCounts::bytes).sum(),
                streams.stream()
                        .mapToDouble(StreamCounts::jitterSeconds)
                        .average()
                        .orElse(0),
                streams.stream().mapToLong(StreamCounts::measuredPackets).sum(),
                0,
                streams.stream().mapToLong(StreamCounts::lost).sum(),
                streams.stream().allMatch(StreamCounts::knowsLoss) ? 0 : NOT_SAID,
                streams.stream().mapToDouble(StreamCounts::seconds).max().orElse(0));
    }

    Map<String, Object> toJson(int id) {
        return Map.ofEntries(
                Map.entry("id", id),
                Map.entry("bytes", bytes),
                Map.entry("retransmits", -1),
                Map.entry("jitter", jitterSeconds),
                Map.entry("errors", errors),
                Map.entry("omitted_errors", omittedErrors),
                Map.entry("packets", packets),
                Map.entry("omitted_packets", omittedPackets),
                Map.entry("start_time", 0),
                Map.entry("end_time", seconds));
    }
}
