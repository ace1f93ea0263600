package io.evenflow.perf.media;

import io.evenflow.perf.testbed.ProcessCommand;
import io.evenflow.perf.testbed.Testbed;

/** The programs that can carry a stream from a local UDP port on one host to one on another. */
public enum MediaRelay {
    EVENFLOW("Evenflow"),
    /** Evenflow sends SRT to the same receiver as libsrt does. */
    EVENFLOW_SRT("Evenflow to libsrt"),
    SRT("SRT"),
    RIST("RIST");

    static final int INPUT_PORT = 5000;
    static final int OUTPUT_PORT = 5002;

    /** RIST needs an even port. */
    static final int LINK_PORT = 6000;

    private static final String INPUT = "udp://127.0.0.1:" + INPUT_PORT;
    private static final String OUTPUT = "udp://127.0.0.1:" + OUTPUT_PORT;

    /** So that no peer loses a keyframe at its own input. */
    private static final int INPUT_BUFFER_BYTES = 4 << 20;

    final String label;

    MediaRelay(String label) {
        this.label = label;
    }

    ProcessCommand receiver(Testbed testbed, int latencyMs) {
        return switch (this) {
            case EVENFLOW ->
                ProcessCommand.of(
                        testbed.path("bin/evenflow"),
                        "relay",
                        "tfrc://:" + LINK_PORT,
                        OUTPUT,
                        "--latency",
                        latencyMs + "ms");
            case SRT, EVENFLOW_SRT ->
                ProcessCommand.of("srt-live-transmit", "srt://:" + LINK_PORT + "?latency=" + latencyMs, OUTPUT);
            case RIST ->
                ProcessCommand.of(
                        "ristreceiver",
                        "-S",
                        0,
                        "-i",
                        "rist://@0.0.0.0:" + LINK_PORT + "?buffer=" + latencyMs,
                        "-o",
                        OUTPUT);
        };
    }

    ProcessCommand sender(Testbed testbed, String host, int latencyMs) {
        String peer = host + ":" + LINK_PORT;
        return switch (this) {
            case EVENFLOW ->
                ProcessCommand.of(
                        testbed.path("bin/evenflow"), "relay", INPUT, "tfrc://" + peer, "--latency", latencyMs + "ms");
            case EVENFLOW_SRT ->
                ProcessCommand.of(
                        testbed.path("bin/evenflow"), "relay", INPUT, "srt://" + peer + "?latency=" + latencyMs);
            case SRT ->
                ProcessCommand.of(
                        "srt-live-transmit",
                        INPUT + "?rcvbuf=" + INPUT_BUFFER_BYTES,
                        "srt://" + peer + "?latency=" + latencyMs);
            case RIST ->
                ProcessCommand.of(
                        "ristsender",
                        "-S",
                        0,
                        "-i",
                        INPUT.replace("//", "//@"),
                        "-o",
                        "rist://" + peer + "?buffer=" + latencyMs);
        };
    }

    /** Returns what the sender prints once it is connected. */
    String readyNotice() {
        return switch (this) {
            case EVENFLOW, EVENFLOW_SRT -> "to: open";
            case SRT -> "SRT target connected";
            case RIST -> "uthenticated";
        };
    }
}
