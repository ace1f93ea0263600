package io.evenflow.tools.srt;

import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.evenflow.tools.testing.TestProcess;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;

/** The programs that speak SRT, and that the tests run against. */
enum SrtProgram {
    /** The one on the path, or the one that {@code -Dsrt-live-transmit=FILE} names. */
    LIBSRT(System.getProperty("srt-live-transmit", "srt-live-transmit")),
    FFMPEG("ffmpeg"),
    GSTREAMER("gst-launch-1.0"),

    /** The one that bin/check installs, or else the one on the path, or the one that {@code -Dmediamtx=FILE} names. */
    MEDIAMTX(System.getProperty("mediamtx", installedOr("../target/mediamtx/bin/mediamtx", "mediamtx")));

    final String file;

    SrtProgram(String file) {
        this.file = file;
    }

    private static String installedOr(String path, String command) {
        Path installed = Path.of(path).toAbsolutePath();
        return Files.isExecutable(installed) ? installed.toString() : command;
    }

    /** Skips the test unless the program is there, with its support for SRT. */
    void assumeInstalled() throws InterruptedException {
        String check = switch (this) {
            case LIBSRT, MEDIAMTX -> "command -v " + file;
            case FFMPEG -> "ffmpeg -v error -protocols | grep -qw srt";
            case GSTREAMER -> "gst-inspect-1.0 srtsink";
        };
        assumeTrue(TestProcess.succeeds("sh", "-c", check), "needs " + file + ", with SRT");
    }

    /** Returns the command that sends its standard input to an address, or writes what it receives to its output. */
    List<String> piping(String executable, boolean sends, String address) {
        String arguments = switch (this) {
            // With buffers, srt-live-transmit 1.5.1 holds payloads back until more come.
            case LIBSRT -> "stdbuf -i0 -o0 %s -ll fatal -chunk 1316 " + (sends ? "file://con %s" : "%s file://con");
            case FFMPEG ->
                "%s -v error -nostdin -probesize 32 -f data -raw_packet_size 1316 "
                        + (sends ? "-blocksize 1316 -i pipe:0" : "-i %s")
                        + " -map 0 -c copy -f data -flush_packets 1 " + (sends ? "%s" : "pipe:1");
            case GSTREAMER ->
                sends
                        ? "%s -q fdsrc blocksize=1316 ! srtsink sync=false uri=%s"
                        : "%s -q srtsrc uri=%s ! fdsink sync=false";
            case MEDIAMTX -> throw new IllegalStateException("MediaMTX is a server, and has no pipes");
        };
        return List.of(arguments.formatted(executable, address).split(" "));
    }

    /** Returns the options of an address, in the program's units. */
    String timing(int latencyMs, int connectMs) {
        return this == FFMPEG
                ? "latency=" + latencyMs * 1000 + "&connect_timeout=" + connectMs
                : "latency=" + latencyMs + "&conntimeo=" + connectMs;
    }
}
