package io.evenflow.tools.tester.measure;

import io.evenflow.flow.Counter;

/** The drop and error counters of a result, each with its JSON key and its words in the text report. */
public enum AnomalyCounter {
    SOCKET_DROPS(Counter.SOCKET_DROPS, "socket_drops", "dropped by the receiver's socket"),
    MARKED(Counter.PACKETS_MARKED, "ecn_marked", "marked by ECN"),
    REORDERED(Counter.PACKETS_REORDERED, "out_of_order", "reordered"),
    DUPLICATED(Counter.PACKETS_DUPLICATED, "duplicates", "duplicated"),
    TOO_LATE(Counter.PACKETS_TOO_LATE, "too_late", "too late"),
    IGNORED(Counter.DATAGRAMS_IGNORED, "ignored_datagrams", "datagrams ignored"),
    FEEDBACK_REJECTED(Counter.FEEDBACK_REJECTED, "feedback_rejected", "feedback packets rejected"),
    FEEDBACK_OVERFLOWS(Counter.FEEDBACK_OVERFLOWS, "feedback_overflows", "feedback packets dropped"),
    NONCE_FAILURES(Counter.NONCE_FAILURES, "nonce_failures", "wrong ECN nonce echoes"),
    CONTROL_FAILURES(Counter.CONTROL_SEND_FAILURES, "control_send_failures", "control packets not sent"),
    UNREACHABLE(Counter.UNREACHABLE_ERRORS, "unreachable_errors", "errors that said the peer was unreachable"),
    FILTERED(Counter.SENDS_FILTERED, "sends_filtered", "sends dropped by a host's own firewall"),
    SEND_BLOCKS(Counter.SEND_BLOCKS, "send_blocks", "waits for the sender's socket"),
    FLOW_CONTROL_WAITS(Counter.FLOW_CONTROL_WAITS, "flow_control_waits", "waits for room in the receiver's socket"),
    OUT_OF_RANGE(Counter.SAMPLES_OUT_OF_RANGE, "samples_out_of_range", "latency samples out of range");

    public final Counter counter;
    public final String key;
    public final String phrase;

    AnomalyCounter(Counter counter, String key, String phrase) {
        this.counter = counter;
        this.key = key;
        this.phrase = phrase;
    }
}
