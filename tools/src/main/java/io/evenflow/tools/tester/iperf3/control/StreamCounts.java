package io.evenflow.tools.tester.iperf3.control;

import java.util.List;
import java.util.Map;

/**
 * What one end tells the other of one stream.
 *
 * @param bytes those sent or received after the omitted period
 * @param packets those sent, or at a receiver the highest count seen, which includes the lost ones
 * @param errors the packets lost. Like the packets, they include those of the omitted period.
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
    /** The counts of an end that never gave its own. */
    public static final StreamCounts UNKNOWN = new StreamCounts(0, 0, 0, 0, 0, 0, 0);

    /** Returns the packets after the omitted period. */
    public long measuredPackets() {
        return Math.max(0, packets - omittedPackets);
    }

    /** Returns the packets lost after the omitted period. */
    public long lost() {
        return Math.clamp(errors - omittedErrors, 0, measuredPackets());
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
                0,
                streams.stream().mapToDouble(StreamCounts::seconds).max().orElse(0));
    }

    /** Reads the peer's counts. What an old iperf3 leaves out is worked out from the terms and this end's own. */
    static StreamCounts of(JsonFields json, TestTerms terms, StreamCounts own) throws TestFailure {
        long bytes = json.count("bytes");
        long packets = json.count("packets");
        long errors = json.count("errors");
        double jitter = Math.clamp(json.number("jitter"), 0, TestTerms.MAX_SECONDS);
        double seconds = json.number("end_time") - json.number("start_time");
        long omittedPackets = json.count("omitted_packets");
        long omittedErrors = json.count("omitted_errors");
        if (!json.has("omitted_packets") && terms.omitSeconds() > 0) {
            // Only its bytes leave the omitted period out.
            long passed = bytes / terms.length();
            long lost = Math.clamp(packets - own.omittedPackets() - passed, 0, errors);
            omittedPackets = Math.max(0, packets - passed - lost);
            omittedErrors = errors - lost;
        }
        return new StreamCounts(
                bytes,
                jitter,
                packets,
                omittedPackets,
                errors,
                omittedErrors,
                seconds >= 1e-9 ? Math.min(seconds, Integer.MAX_VALUE) : own.seconds());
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
