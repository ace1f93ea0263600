package io.evenflow.perf;

import static io.evenflow.perf.TargetBound.atLeast;
import static io.evenflow.perf.TargetBound.atMost;
import static io.evenflow.perf.testbed.BenchMetric.BYTES_SENT;
import static io.evenflow.perf.testbed.BenchMetric.DELAY_MEDIAN;
import static io.evenflow.perf.testbed.BenchMetric.DELAY_SPREAD;
import static io.evenflow.perf.testbed.BenchMetric.UNDELIVERED;

import io.evenflow.perf.media.FrameSizes;
import io.evenflow.perf.media.MediaRelay;
import io.evenflow.perf.media.PictureTool;
import io.evenflow.perf.media.TraceTool;
import io.evenflow.perf.media.TraceTool.Disturbance;
import io.evenflow.perf.media.ViewersTool;
import io.evenflow.perf.testbed.BenchMetric;
import io.evenflow.perf.testbed.Load;
import io.evenflow.perf.testbed.Network;
import io.evenflow.perf.testbed.Testbed;
import io.evenflow.perf.testbed.TrafficTool;
import java.util.List;
import java.util.Locale;
import java.util.function.BiFunction;
import java.util.stream.Stream;

/**
 * What {@code --media} measures. Unless a title says otherwise: the camera, 50 Mbit/s, an RTT of 50 ms and a latency of
 * 200 ms.
 */
final class MediaScenarios {
    private static final int LATENCY_MS = 200;
    private static final List<BenchMetric> DELIVERY = List.of(UNDELIVERED, BYTES_SENT, DELAY_MEDIAN, DELAY_SPREAD);

    static final List<BenchScenario> ALL = List.of(
            lossy("loss-0.1", "0.1% loss", Network.LOSS_TENTH),
            lossy("loss-1", "1% loss", Network.LOSS_1),
            new BenchScenario(
                    "defaults",
                    "1% loss, and no flags",
                    load(Network.LOSS_1),
                    DELIVERY,
                    trace("camera", MediaRelay.DEFAULT_LATENCY, Disturbance.NONE),
                    List.of(atMost(UNDELIVERED, 0.1))),
            lossy("loss-5", "5% loss", Network.LOSS_5),
            lossy("bursts", "2% loss in bursts of 10, and 10 ms of jitter", Network.BURSTS),
            new BenchScenario(
                    "short-latency",
                    "3% loss, and a latency of 80 ms",
                    load(Network.LOSS_3),
                    DELIVERY,
                    trace("camera", 80, Disturbance.NONE),
                    List.of(new TargetBound(UNDELIVERED, "srt", false, 0.5))),
            fitting(
                    "longer-route",
                    "The RTT goes from 20 to 40 ms, at 2% loss",
                    Network.NEAR_LOSS_2,
                    200,
                    Disturbance.LONGER_ROUTE),
            fitting(
                    "far-route",
                    "The RTT goes from 20 to 120 ms, at 1% loss",
                    Network.NEAR_LOSS_1,
                    500,
                    Disturbance.FAR_ROUTE),
            fitting(
                    "jitter",
                    "60 ms of jitter that keeps the order, and 1% loss",
                    Network.JITTER,
                    600,
                    Disturbance.NONE),
            fitting("reordering", "Each packet takes 70 to 130 ms", Network.REORDERING, 800, Disturbance.NONE),
            fitting("loss-20", "20% loss", Network.LOSS_20, 1000, Disturbance.NONE),
            fitting(
                    "deep-queue",
                    "CUBIC fills a queue of 1,000 at 100 Mbit/s",
                    Network.DEEP_QUEUE,
                    500,
                    Disturbance.CUBIC),
            fitting(
                    "loose-policer",
                    "A policer at 12 Mbit/s, and 1% loss",
                    Network.LOOSELY_POLICED,
                    200,
                    Disturbance.NONE),
            fitting("narrowing", "The link falls to 10 Mbit/s for 12 s", Network.CLEAN, 200, Disturbance.NARROWING),
            slides("slides", "Slides", Network.CLEAN),
            slides("slides-loss", "Slides, 1% loss", Network.LOSS_1),
            narrow("h264", "a keyframe every second", "-tune zerolatency -g 30"),
            narrow("h264-2s", "a keyframe every 2 s", "-tune zerolatency -g 60"),
            narrow("h264-b", "a keyframe every 2 s and B-pictures", "-g 60"),
            shared("reno", "Reno", Disturbance.RENO),
            shared("cubic", "CUBIC", Disturbance.CUBIC),
            limited("policer", "A policer at 4 Mbit/s", Network.POLICED),
            limited("short-queue", "A queue of 5 packets at 4 Mbit/s", Network.SHALLOW),
            disturbed("outage", "An outage of 2 s, at an RTT of 90 ms", Disturbance.OUTAGE),
            disturbed("congestion", "12 s at 2 Mbit/s, at an RTT of 90 ms", Disturbance.CONGESTION),
            new BenchScenario(
                    "viewers",
                    "20 viewers, of which one has 1 Mbit/s",
                    load(Network.VIEWERS),
                    List.of(UNDELIVERED),
                    List.of(new ToolChoice("evenflow", (tools, _) -> List.of(new ViewersTool(tools.testbed())))),
                    List.of(atMost(UNDELIVERED, 0))));

    private MediaScenarios() {}

    private static Load load(Network network) {
        return new Load(network, 0, FrameSizes.DATAGRAM_BYTES, false);
    }

    private static List<ToolChoice> eachRelay(BiFunction<Testbed, MediaRelay, TrafficTool> tool) {
        return Stream.of(MediaRelay.values())
                .map(relay -> new ToolChoice(
                        relay.name().toLowerCase(Locale.ROOT).replace('_', '-'),
                        (tools, _) -> List.of(tool.apply(tools.testbed(), relay))))
                .toList();
    }

    private static List<ToolChoice> trace(String name, int latencyMs, Disturbance disturbance) {
        return eachRelay((testbed, relay) -> new TraceTool(testbed, relay, name, latencyMs, disturbance));
    }

    private static List<ToolChoice> camera(Disturbance disturbance) {
        return trace("camera", LATENCY_MS, disturbance);
    }

    private static BenchScenario lossy(String name, String title, Network network) {
        return new BenchScenario(
                name,
                title,
                load(network),
                DELIVERY,
                camera(Disturbance.NONE),
                List.of(atMost(UNDELIVERED, 0.01), atMost(BYTES_SENT, 1.2), atMost(DELAY_SPREAD, 15)));
    }

    /** A path that carries the stream, although it shows what congestion would. */
    private static BenchScenario fitting(
            String name, String title, Network network, int latencyMs, Disturbance disturbance) {
        return new BenchScenario(
                name,
                title + ", with a latency of " + latencyMs + " ms",
                load(network),
                List.of(UNDELIVERED),
                trace("camera", latencyMs, disturbance),
                List.of(atMost(UNDELIVERED, 0.1)));
    }

    private static BenchScenario slides(String name, String title, Network network) {
        return new BenchScenario(
                name,
                title,
                load(network),
                DELIVERY,
                trace("slides", LATENCY_MS, Disturbance.NONE),
                List.of(atMost(UNDELIVERED, 0)));
    }

    private static BenchScenario narrow(String name, String title, String encoding) {
        return new BenchScenario(
                name,
                "H.264 on a link a fifth too narrow, with " + title,
                load(Network.NARROW),
                List.of(BenchMetric.EXACT_PICTURES, BenchMetric.DAMAGED_PICTURES, BenchMetric.AUDIO_LOST),
                eachRelay((testbed, relay) -> new PictureTool(testbed, relay, encoding)),
                List.of(
                        atLeast(BenchMetric.EXACT_PICTURES, 50),
                        atMost(BenchMetric.DAMAGED_PICTURES, 5),
                        atMost(BenchMetric.AUDIO_LOST, 0)));
    }

    private static BenchScenario shared(String name, String tcp, Disturbance disturbance) {
        return new BenchScenario(
                name,
                "8 Mbit/s shared with two flows of " + tcp,
                new Load(Network.SHARED, 8_000_000, FrameSizes.DATAGRAM_BYTES, false),
                List.of(BenchMetric.STREAM_SHARE, BenchMetric.TCP_SHARE),
                camera(disturbance),
                List.of(atLeast(BenchMetric.STREAM_SHARE, 0.5), atLeast(BenchMetric.TCP_SHARE, 0.5)));
    }

    private static BenchScenario limited(String name, String title, Network network) {
        return new BenchScenario(
                name,
                title,
                load(network),
                List.of(BenchMetric.PATH_DROPS, UNDELIVERED, BYTES_SENT),
                camera(Disturbance.NONE),
                List.of(atMost(BenchMetric.PATH_DROPS, 10)));
    }

    private static BenchScenario disturbed(String name, String title, Disturbance disturbance) {
        return new BenchScenario(
                name,
                title,
                load(Network.LONG),
                List.of(BenchMetric.RECOVERY, UNDELIVERED),
                camera(disturbance),
                List.of(atMost(BenchMetric.RECOVERY, 2)));
    }
}
