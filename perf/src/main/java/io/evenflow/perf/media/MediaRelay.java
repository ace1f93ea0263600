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

    /** In place of a latency: each program is left to its own default. */
    public static final int DEFAULT_LATENCY = 0;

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
        String rist = "rist://@0.0.0.0:" + LINK_PORT + query("buffer", latencyMs);
        return switch (this) {
            case EVENFLOW -> evenflow(testbed, "tfrc://:" + LINK_PORT, OUTPUT, latencyMs);
            case SRT, EVENFLOW_SRT ->
                ProcessCommand.of("srt-live-transmit", "srt://:" + LINK_PORT + query("latency", latencyMs), OUTPUT);
            case RIST -> ProcessCommand.of("ristreceiver", "-S", 0, "-i", rist, "-o", OUTPUT);
        };
    }

    ProcessCommand sender(Testbed testbed, String host, int latencyMs) {
        String peer = host + ":" + LINK_PORT;
        String srt = "srt://" + peer + query("latency", latencyMs);
        String rist = "rist://" + peer + query("buffer", latencyMs);
        return switch (this) {
            case EVENFLOW -> evenflow(testbed, INPUT, "tfrc://" + peer, latencyMs);
            case EVENFLOW_SRT -> evenflow(testbed, INPUT, srt, DEFAULT_LATENCY);
            case SRT -> ProcessCommand.of("srt-live-transmit", INPUT + "?rcvbuf=" + INPUT_BUFFER_BYTES, srt);
            case RIST -> ProcessCommand.of("ristsender", "-S", 0, "-i", INPUT.replace("//", "//@"), "-o", rist);
        };
    }

    private static ProcessCommand evenflow(Testbed testbed, String from, String to, int latencyMs) {
        return testbed.evenflow("relay", from, to).addIf(latencyMs != DEFAULT_LATENCY, "--latency", latencyMs + "ms");
    }

    private static String query(String key, int latencyMs) {
        return latencyMs == DEFAULT_LATENCY ? "" : "?" + key + "=" + latencyMs;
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
