package io.evenflow.perf;

import static io.evenflow.perf.TargetBound.atLeast;
import static io.evenflow.perf.TargetBound.atMost;
import static io.evenflow.perf.testbed.BenchMetric.BYTES_SENT;
import static io.evenflow.perf.testbed.BenchMetric.DELAY_MEDIAN;
import static io.evenflow.perf.testbed.BenchMetric.DELAY_SPREAD;
import static io.evenflow.perf.testbed.BenchMetric.PCR_JITTER_P99;
import static io.evenflow.perf.testbed.BenchMetric.UNDELIVERED;

import io.evenflow.flow.MpegTs;
import io.evenflow.perf.media.IngestTool;
import io.evenflow.perf.media.IngestTool.Encoders;
import io.evenflow.perf.media.MediaRelay;
import io.evenflow.perf.media.PcrTool;
import io.evenflow.perf.media.PictureTool;
import io.evenflow.perf.media.TraceTool;
import io.evenflow.perf.media.TraceTool.Disturbance;
import io.evenflow.perf.media.VideoTrace;
import io.evenflow.perf.media.ViewerChurnTool;
import io.evenflow.perf.media.ViewersTool;
import io.evenflow.perf.testbed.BenchMetric;
import io.evenflow.perf.testbed.Load;
import io.evenflow.perf.testbed.Network;
import io.evenflow.perf.testbed.TrafficTool;
import java.util.List;
import java.util.Locale;
import java.util.function.Function;
import java.util.stream.Stream;

/**
 * What {@code --media} measures. Unless a title says otherwise: the camera, 50 Mbit/s, an RTT of 50 ms and a latency of
 * 200 ms.
 */
final class MediaScenarios {
    private static final int LATENCY_MS = 200;
    private static final Network CLEAN = Network.netlab("--rate 50mbit --rtt 50ms --queue 50ms");

    private static final String X264 = "libx264 -preset veryfast -sc_threshold 0";
    private static final String X265 = "libx265 -preset ultrafast -x265-params log-level=error";

    /** A bridge from a to b at 1 Mbit/s, and to c with no limit. */
    private static final Network VIEWERS = new Network("10.77.1.3", "--bridge 1mbit,none");

    static final List<BenchScenario> ALL = List.of(
            lossy("loss-0.1", "0.1% loss", loss(0.001)),
            lossy("loss-1", "1% loss", loss(0.01)),
            delivery("defaults", "1% loss, and no flags", loss(0.01))
                    .rows(trace("camera", MediaRelay.DEFAULT_LATENCY, Disturbance.NONE))
                    .expect(atMost(UNDELIVERED, 0.1)),
            lossy("loss-5", "5% loss", loss(0.05)),
            lossy(
                    "bursts",
                    "2% loss in bursts of 10, and 10 ms of jitter",
                    loss(0.02).with("--burst 10 --jitter 10ms")),
            delivery("short-latency", "3% loss, and a latency of 80 ms", loss(0.03))
                    .rows(trace("camera", 80, Disturbance.NONE))
                    .expect(new TargetBound(UNDELIVERED, "srt", false, 0.5)),
            fitting(
                    "longer-route",
                    "The RTT goes from 20 to 40 ms, at 2% loss",
                    loss(0.02).with("--rtt 20ms"),
                    200,
                    Disturbance.LONGER_ROUTE),
            fitting(
                    "far-route",
                    "The RTT goes from 20 to 120 ms, at 1% loss",
                    loss(0.01).with("--rtt 20ms"),
                    500,
                    Disturbance.FAR_ROUTE),
            fitting(
                    "jitter",
                    "60 ms of jitter that keeps the order, and 1% loss",
                    loss(0.01).with("--rtt 100ms --jitter 30ms"),
                    600,
                    Disturbance.NONE),
            fitting(
                    "reordering",
                    "Each packet takes 70 to 130 ms",
                    CLEAN.with("--rtt 200ms --jitter 30ms --reorder"),
                    800,
                    Disturbance.NONE),
            fitting("loss-20", "20% loss", loss(0.2), 1000, Disturbance.NONE),
            fitting(
                    "deep-queue",
                    "CUBIC fills a queue of 1,000 at 100 Mbit/s",
                    CLEAN.with("--rate 100mbit --queue-packets 1000"),
                    500,
                    Disturbance.CUBIC),
            fitting(
                    "loose-policer",
                    "A policer at 12 Mbit/s, and 1% loss",
                    loss(0.01).with("--police 12mbit"),
                    200,
                    Disturbance.NONE),
            fitting("narrowing", "The link falls to 10 Mbit/s for 12 s", CLEAN, 200, Disturbance.NARROWING),
            slides("slides", "Slides", CLEAN),
            slides("slides-loss", "Slides, 1% loss", loss(0.01)),
            narrow("h264", "H.264, a keyframe every second", X264 + " -tune zerolatency -g 30"),
            narrow("h264-2s", "H.264, a keyframe every 2 s", X264 + " -tune zerolatency -g 60"),
            narrow("h264-b", "H.264, a keyframe every 2 s and B-pictures", X264 + " -g 60"),
            narrow("h264-open", "H.264, an open group every second", X264 + " -g 30 -x264-params open-gop=1"),
            narrow("hevc", "HEVC, an open group every 24 pictures", X265 + " -g 24"),
            narrow("hevc-closed", "HEVC, a closed group every second", X265 + ":open-gop=0 -g 30"),
            narrow("mpeg2", "MPEG-2, a keyframe every 12 pictures", "mpeg2video"),
            narrow("mpeg2-open", "MPEG-2, open groups with B-pictures", "mpeg2video -bf 2"),
            shared("reno", "Reno", Disturbance.RENO),
            shared("cubic", "CUBIC", Disturbance.CUBIC),
            limited("policer", "A policer at 4 Mbit/s", CLEAN.with("--police 4mbit")),
            limited("short-queue", "A queue of 5 packets at 4 Mbit/s", CLEAN.with("--rate 4mbit --queue-packets 5")),
            disturbed("outage", "An outage of 2 s, at an RTT of 90 ms", Disturbance.OUTAGE),
            disturbed("congestion", "12 s at 2 Mbit/s, at an RTT of 90 ms", Disturbance.CONGESTION),
            over("viewers", "20 viewers, of which one has 1 Mbit/s", VIEWERS)
                    .columns(UNDELIVERED)
                    .rows(ToolChoice.of("evenflow", new ViewersTool()))
                    .expect(atMost(UNDELIVERED, 0)),
            over("viewer-churn", "1,000 viewers, one after another", Network.VETH)
                    .columns(BenchMetric.SENDER_MEMORY, BenchMetric.MEMORY_GROWTH)
                    .rows(
                            ToolChoice.of("evenflow", new ViewerChurnTool("tfrc", "")),
                            ToolChoice.of("evenflow-srt", new ViewerChurnTool("srt", "?passphrase=correct-horse")))
                    .expect(atMost(BenchMetric.MEMORY_GROWTH, 40)),
            pcr("pcr", "Bursts of MPEG-TS at 7 Mbit/s, paced", 7_000_000)
                    .columns(PCR_JITTER_P99, BenchMetric.PCR_JITTER_MEDIAN, BenchMetric.PCR_BYTE_JITTER_P99)
                    .rows(
                            ToolChoice.of("evenflow", PcrTool.EVENFLOW),
                            ToolChoice.of("ffmpeg", PcrTool.FFMPEG),
                            ToolChoice.of("unpaced", PcrTool.UNPACED)),
            pcr("pcr-vbr", "Bursts of MPEG-TS at a variable rate, paced", 0)
                    .columns(PCR_JITTER_P99, BenchMetric.PCR_JITTER_MEDIAN)
                    .rows(ToolChoice.of("evenflow", PcrTool.EVENFLOW), ToolChoice.of("unpaced", PcrTool.UNPACED)),
            ingest("ingest", "20 libsrt encoders of 4 Mbit/s", 4_000_000)
                    .rows(twenty(Encoders.LIBSRT))
                    .expect(new TargetBound(BenchMetric.RESIDENT, "srt", false, 1))
                    .expect(new TargetBound(BenchMetric.PROPORTIONAL, "srt", false, 1)),
            ingest("ingest-flood", "20 libsrt encoders of 1 Mbit/s, beside a flood", 1_000_000)
                    .rows(twenty(Encoders.LIBSRT_AND_FLOOD)),
            ingest("ingest-200", "200 and 20 encoders of 500 kbit/s", 500_000)
                    .rows(
                            ToolChoice.of("evenflow", new IngestTool(true, 200, Encoders.GATEWAY)),
                            ToolChoice.of("twenty", new IngestTool(true, 20, Encoders.GATEWAY)),
                            ToolChoice.of("srt", new IngestTool(false, 20, Encoders.GATEWAY)))
                    .expect(new TargetBound(BenchMetric.CORES, "twenty", false, 10)));

    private MediaScenarios() {}

    private static Network loss(double eachWay) {
        return CLEAN.with("--both-ways " + eachWay);
    }

    private static BenchScenario over(String name, String title, Network network) {
        return BenchScenario.of(name, title, new Load(network, 0, VideoTrace.DATAGRAM_BYTES, false));
    }

    private static BenchScenario delivery(String name, String title, Network network) {
        return over(name, title, network).columns(UNDELIVERED, BYTES_SENT, DELAY_MEDIAN, DELAY_SPREAD);
    }

    private static BenchScenario pcr(String name, String title, long bitsPerSecond) {
        return BenchScenario.of(name, title, new Load(Network.VETH, bitsPerSecond, MpegTs.PACKET_LENGTH, false))
                .expect(atMost(PCR_JITTER_P99, 100));
    }

    private static BenchScenario ingest(String name, String title, long bitsPerSecond) {
        return BenchScenario.of(name, title, new Load(Network.VETH, bitsPerSecond, VideoTrace.DATAGRAM_BYTES, false))
                .columns(UNDELIVERED, BenchMetric.CORES, BenchMetric.RESIDENT, BenchMetric.PROPORTIONAL)
                .expect(atMost(UNDELIVERED, 0));
    }

    private static ToolChoice[] twenty(Encoders encoders) {
        return new ToolChoice[] {
            ToolChoice.of("evenflow", new IngestTool(true, 20, encoders)),
            ToolChoice.of("srt", new IngestTool(false, 20, encoders))
        };
    }

    private static ToolChoice[] eachRelay(Function<MediaRelay, TrafficTool> tool) {
        return Stream.of(MediaRelay.values())
                .map(relay ->
                        ToolChoice.of(relay.name().toLowerCase(Locale.ROOT).replace('_', '-'), tool.apply(relay)))
                .toArray(ToolChoice[]::new);
    }

    private static ToolChoice[] trace(String name, int latencyMs, Disturbance disturbance) {
        return eachRelay(relay -> new TraceTool(relay, name, latencyMs, disturbance));
    }

    private static ToolChoice[] camera(Disturbance disturbance) {
        return trace("camera", LATENCY_MS, disturbance);
    }

    private static BenchScenario lossy(String name, String title, Network network) {
        return delivery(name, title, network)
                .rows(camera(Disturbance.NONE))
                .expect(atMost(UNDELIVERED, 0.01), atMost(BYTES_SENT, 1.2), atMost(DELAY_SPREAD, 15));
    }

    /** A path that carries the stream, although it shows what congestion would. */
    private static BenchScenario fitting(
            String name, String title, Network network, int latencyMs, Disturbance disturbance) {
        return over(name, title + ", with a latency of " + latencyMs + " ms", network)
                .columns(UNDELIVERED)
                .rows(trace("camera", latencyMs, disturbance))
                .expect(atMost(UNDELIVERED, 0.1));
    }

    private static BenchScenario slides(String name, String title, Network network) {
        return delivery(name, title, network)
                .rows(trace("slides", LATENCY_MS, Disturbance.NONE))
                .expect(atMost(UNDELIVERED, 0));
    }

    private static BenchScenario narrow(String name, String title, String encoding) {
        return over(name, "A link a fifth too narrow for " + title, CLEAN.with("--rate 5mbit"))
                .columns(BenchMetric.EXACT_PICTURES, BenchMetric.DAMAGED_PICTURES, BenchMetric.AUDIO_LOST)
                .rows(eachRelay(relay -> new PictureTool(relay, encoding)))
                .expect(
                        atLeast(BenchMetric.EXACT_PICTURES, 50),
                        atMost(BenchMetric.DAMAGED_PICTURES, 1),
                        atMost(BenchMetric.AUDIO_LOST, 0));
    }

    private static BenchScenario shared(String name, String tcp, Disturbance disturbance) {
        Load load = new Load(CLEAN.with("--rate 8mbit"), 8_000_000, VideoTrace.DATAGRAM_BYTES, false);
        return BenchScenario.of(name, "8 Mbit/s shared with two flows of " + tcp, load)
                .columns(BenchMetric.STREAM_SHARE, BenchMetric.TCP_SHARE)
                .rows(camera(disturbance))
                .expect(atLeast(BenchMetric.STREAM_SHARE, 0.5), atLeast(BenchMetric.TCP_SHARE, 0.5));
    }

    private static BenchScenario limited(String name, String title, Network network) {
        return over(name, title, network)
                .columns(BenchMetric.PATH_DROPS, UNDELIVERED, BYTES_SENT)
                .rows(camera(Disturbance.NONE))
                .expect(atMost(BenchMetric.PATH_DROPS, 10));
    }

    private static BenchScenario disturbed(String name, String title, Disturbance disturbance) {
        return over(name, title, CLEAN.with("--rtt 90ms"))
                .columns(BenchMetric.RECOVERY, UNDELIVERED)
                .rows(camera(disturbance))
                .expect(atMost(BenchMetric.RECOVERY, 2));
    }
}
