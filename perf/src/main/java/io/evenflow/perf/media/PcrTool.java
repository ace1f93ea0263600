package io.evenflow.perf.media;

import io.evenflow.perf.capture.Capture;
import io.evenflow.perf.capture.PcrJitter;
import io.evenflow.perf.testbed.BenchMetric;
import io.evenflow.perf.testbed.BenchRun;
import io.evenflow.perf.testbed.ProcessCommand;
import io.evenflow.perf.testbed.TrafficTool;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Map;

/**
 * ffmpeg plays real video as MPEG-TS, each picture in a burst, and something paces it. The multiplex has the load's
 * rate, or a variable one if the load has none.
 */
public enum PcrTool implements TrafficTool {
    EVENFLOW("Evenflow, pace: pcr"),
    /** The same bursts go into a buffer within ffmpeg, which a thread empties at the rate of the multiplex. */
    FFMPEG("ffmpeg, bitrate="),
    UNPACED("The input");

    private static final String ENCODING = "libx264 -preset ultrafast -g 30";

    /** Longer than a pacer holds the end of the stream. */
    private static final Duration DRAIN_WAIT = Duration.ofSeconds(1);

    private final String label;

    PcrTool(String label) {
        this.label = label;
    }

    @Override
    public String label() {
        return label;
    }

    @Override
    public Map<BenchMetric, Double> run(BenchRun run) throws IOException, InterruptedException {
        int seconds = run.seconds() * TraceTool.TIME_FACTOR;
        long rate = run.load().bitsPerSecond();
        Path original = PictureTool.encode(run.testbed(), ENCODING, seconds);
        String output = "udp://" + run.host() + ":" + run.port();
        String input = "udp://127.0.0.1:" + MediaRelay.INPUT_PORT;
        if (this == EVENFLOW) {
            Path file = Files.writeString(
                    run.testbed().newFile(),
                    "streams: {tv: {from: '%s', to: '%s', pace: pcr}}".formatted(input, output));
            run.startOn("a", run.testbed().evenflow("gateway", file)).awaitNotice("running");
        }
        // With nothing on the port, each datagram would be answered with an error.
        run.startReceiver(ProcessCommand.of("sockperf", "server", "-i", run.host(), "-p", run.port()));
        try (Capture capture = new Capture(run, VideoTrace.DATAGRAM_BYTES)) {
            ProcessCommand play = PictureTool.ffmpeg("-re -i")
                    .add(original)
                    .addWords("-c copy -f mpegts -pcr_period 20")
                    .addIf(rate > 0, "-muxrate", rate, "-flush_packets", 0)
                    .add((this == EVENFLOW ? input : output) + "?pkt_size=" + VideoTrace.DATAGRAM_BYTES
                            + (this == FFMPEG ? "&bitrate=" + rate : ""));
            run.startOn("a", play).finish(seconds);
            Thread.sleep(DRAIN_WAIT);
            PcrJitter jitter = new PcrJitter();
            capture.finish(jitter);
            return jitter.figures(rate);
        }
    }
}
