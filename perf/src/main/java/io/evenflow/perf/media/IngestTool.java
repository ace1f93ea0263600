package io.evenflow.perf.media;

import io.evenflow.perf.testbed.BenchMetric;
import io.evenflow.perf.testbed.BenchRun;
import io.evenflow.perf.testbed.ChildProcess;
import io.evenflow.perf.testbed.ProcessCommand;
import io.evenflow.perf.testbed.TrafficTool;
import java.io.IOException;
import java.nio.file.Files;
import java.time.Duration;
import java.util.ArrayList;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.function.IntFunction;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/**
 * Many SRT encoders, each with its own stream ID and passphrase, and what turns their streams into UDP: one Evenflow
 * gateway on one port, or one srt-live-transmit on a port for each. All run on the loopback of one namespace.
 */
public record IngestTool(boolean byGateway, int streams, Encoders encoders) implements TrafficTool {
    private static final String HOST = "a";
    private static final int SRT_PORT = 9000;
    private static final int FLOODED_PORT = 7000;
    private static final String FLOODED = udp(FLOODED_PORT);

    /** CPU time is not counted for this long, while the JIT compiles. */
    private static final int SETTLE_SECONDS = 10;

    private static final int TIME_FACTOR = 5;
    private static final int MAX_START_SECONDS = 60;

    /** What sends the streams. */
    public enum Encoders {
        /** One srt-live-transmit for each. */
        LIBSRT,
        /** The same, beside a caller with a wrong passphrase and an {@link InputFlood}. */
        LIBSRT_AND_FLOOD,
        /** Another gateway, since two CPUs cannot run hundreds of srt-live-transmit. */
        GATEWAY
    }

    @Override
    public String label() {
        return byGateway ? "Evenflow, " + streams + " streams" : streams + " of srt-live-transmit";
    }

    @Override
    public Map<BenchMetric, Double> run(BenchRun run) throws IOException, InterruptedException {
        int seconds = run.seconds() * TIME_FACTOR;
        int length = SETTLE_SECONDS + seconds;
        List<ChildProcess> relays = byGateway ? List.of(startGateway(run)) : startLibsrtRelays(run);
        boolean floods = encoders == Encoders.LIBSRT_AND_FLOOD;
        if (floods) {
            // The encoders must get in while it lasts.
            run.startOn(
                            HOST,
                            ProcessCommand.program(
                                    InputFlood.class, FLOODED_PORT, SRT_PORT, length + MAX_START_SECONDS))
                    .awaitNotice("flooding");
        }
        startEncoders(run);

        ChildProcess source = run.startOn(
                HOST,
                ProcessCommand.program(SteadyStreams.class, streams, run.load().bitsPerSecond(), length));
        if (floods) {
            run.startOn(HOST, libsrt(udp(FLOODED_PORT + 1), srt("127.0.0.1", 0) + "-wrong"));
        }
        Thread.sleep(Duration.ofSeconds(SETTLE_SECONDS));
        double cpuBefore = sum(relays, each -> each.cpuTime().toNanos() / 1e9);
        Thread.sleep(Duration.ofSeconds(seconds));

        Map<BenchMetric, Double> figures = new EnumMap<>(BenchMetric.class);
        figures.put(BenchMetric.CORES, (sum(relays, each -> each.cpuTime().toNanos() / 1e9) - cpuBefore) / seconds);
        figures.put(BenchMetric.RESIDENT, sum(relays, each -> each.memoryMib("Rss")));
        figures.put(BenchMetric.PROPORTIONAL, sum(relays, each -> each.memoryMib("Pss")));
        figures.putAll(source.finish(0).figures());
        return figures;
    }

    private ChildProcess startGateway(BenchRun run) throws IOException, InterruptedException {
        String file = listOfStreams(i -> srt("", i), _ -> udp(SteadyStreams.OUTPUT_PORT), "");
        if (encoders == Encoders.LIBSRT_AND_FLOOD) {
            // Nothing listens at its outputs.
            file += "  flooded: {from: '%s', to: ['%s', 'srt://127.0.0.1:%d']}\n"
                    .formatted(FLOODED, udp(FLOODED_PORT + 2), FLOODED_PORT + 3);
        }
        ChildProcess gateway = gateway(run, file);
        gateway.awaitNotice(name(streams - 1) + ": from: listening");
        return gateway;
    }

    private List<ChildProcess> startLibsrtRelays(BenchRun run) throws IOException, InterruptedException {
        List<ChildProcess> relays = new ArrayList<>();
        for (int i = 0; i < streams; i++) {
            relays.add(run.startOn(HOST, libsrt(srt("", i), udp(SteadyStreams.OUTPUT_PORT)))
                    .awaitPort(SRT_PORT + i));
        }
        if (encoders == Encoders.LIBSRT_AND_FLOOD) {
            relays.add(run.startOn(HOST, libsrt(FLOODED, udp(FLOODED_PORT + 2))));
        }
        return relays;
    }

    private void startEncoders(BenchRun run) throws IOException, InterruptedException {
        IntFunction<String> input = i -> udp(SteadyStreams.FIRST_INPUT_PORT + i);
        if (encoders == Encoders.GATEWAY) {
            // Like libsrt, they have no congestion control.
            ChildProcess gateway = gateway(run, listOfStreams(input, i -> srt("127.0.0.1", i), ", cc: none"));
            for (int i = 0; i < streams; i++) {
                gateway.awaitNotice(name(i) + ": to: open");
            }
        } else {
            for (int i = 0; i < streams; i++) {
                run.startOn(HOST, libsrt(input.apply(i) + "?rcvbuf=1048576", srt("127.0.0.1", i)))
                        .awaitNotice(MediaRelay.SRT.readyNotice());
            }
        }
    }

    private String listOfStreams(IntFunction<String> from, IntFunction<String> to, String moreKeys) {
        return IntStream.range(0, streams)
                .mapToObj(i ->
                        "  %s: {from: '%s', to: '%s'%s}\n".formatted(name(i), from.apply(i), to.apply(i), moreKeys))
                .collect(Collectors.joining("", "streams:\n", ""));
    }

    private static ChildProcess gateway(BenchRun run, String file) throws IOException, InterruptedException {
        return run.startOn(
                HOST,
                run.testbed()
                        .evenflow("gateway", Files.writeString(run.testbed().newFile(), file)));
    }

    private static ProcessCommand libsrt(String from, String to) {
        return ProcessCommand.of("srt-live-transmit", from, to);
    }

    private static String name(int stream) {
        return "camera-" + stream;
    }

    private String srt(String host, int stream) {
        return "srt://%s:%d?latency=200&streamid=%s&passphrase=secret-of-%d"
                .formatted(host, SRT_PORT + (byGateway ? 0 : stream), name(stream), stream);
    }

    private static String udp(int port) {
        return "udp://127.0.0.1:" + port;
    }

    private interface Reading {
        double of(ChildProcess process) throws IOException;
    }

    private static double sum(List<ChildProcess> processes, Reading reading) throws IOException {
        double total = 0;
        for (ChildProcess each : processes) {
            total += reading.of(each);
        }
        return total;
    }
}
