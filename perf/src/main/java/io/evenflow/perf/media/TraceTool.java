package io.evenflow.perf.media;

import io.evenflow.perf.media.StreamRecorder.Arrival;
import io.evenflow.perf.testbed.BenchMetric;
import io.evenflow.perf.testbed.BenchRun;
import io.evenflow.perf.testbed.ChildProcess;
import io.evenflow.perf.testbed.ProcessCommand;
import io.evenflow.perf.testbed.ToolOutput;
import io.evenflow.perf.testbed.TrafficTool;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.EnumMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.concurrent.TimeUnit;

/** A trace through a pair of relays. A run lasts eight times as long as others, and longer if the path is disturbed. */
public record TraceTool(MediaRelay relay, String trace, int latencyMs, Disturbance disturbance) implements TrafficTool {
    static final int TIME_FACTOR = 8;

    private static final int CALM_SECONDS = 2;
    private static final int RECOVERY_SECONDS = 5;
    private static final int TCP_PORT = 5201;
    private static final int TCP_FLOWS = 2;
    private static final int TCP_SETTLE_SECONDS = 4;

    /** What else happens on the path. */
    public enum Disturbance {
        NONE,
        /** Two flows of the kernel's Reno share it. */
        RENO,
        CUBIC,
        /** It drops everything for 2 s. */
        OUTAGE,
        /** It narrows to 2 Mbit/s for 12 s. */
        CONGESTION,
        /** The round trip goes from 20 to 40 ms. */
        LONGER_ROUTE,
        /** It goes from 20 to 120 ms. */
        FAR_ROUTE,
        /** The link falls to 10 Mbit/s for a while, which the camera still fits. */
        NARROWING
    }

    @Override
    public String label() {
        return relay.label;
    }

    @Override
    public Map<BenchMetric, Double> run(BenchRun run) throws IOException, InterruptedException {
        int badSeconds = switch (disturbance) {
            case OUTAGE -> 2;
            case CONGESTION, LONGER_ROUTE, FAR_ROUTE, NARROWING -> 12;
            default -> 0;
        };
        boolean shared = disturbance == Disturbance.RENO || disturbance == Disturbance.CUBIC;
        int length = badSeconds > 0
                ? CALM_SECONDS + badSeconds + RECOVERY_SECONDS
                : run.seconds() * TIME_FACTOR + (shared ? TCP_SETTLE_SECONDS : 0);
        if (disturbance == Disturbance.LONGER_ROUTE || disturbance == Disturbance.FAR_ROUTE) {
            // An earlier run may have left the longer one.
            run.setRtt(20);
        }
        RelayedStream stream = new RelayedStream(run, relay, latencyMs);
        ChildProcess tcp = shared ? startTcp(run, length) : null;
        ChildProcess source =
                run.startOn("a", ProcessCommand.program(VideoTrace.class, trace, length, MediaRelay.INPUT_PORT));
        long clearNs = badSeconds > 0 ? disturb(run, badSeconds) : 0;
        source.finish(length);
        List<Arrival> arrivals = stream.finish();
        long sent = new VideoTrace(trace).datagramsInFirst(length);
        Map<BenchMetric, Double> figures = delivery(arrivals, sent, clearNs);
        figures.putAll(stream.linkFigures(sent * VideoTrace.DATAGRAM_BYTES));
        if (tcp != null) {
            figures.putAll(shares(arrivals, tcp.finish(0), run.load().bitsPerSecond(), length - TCP_SETTLE_SECONDS));
        }
        return figures;
    }

    private ChildProcess startTcp(BenchRun run, int seconds) throws IOException, InterruptedException {
        run.startOn("b", ProcessCommand.of("iperf3", "-s", "-1", "-B", run.host()))
                .awaitPort(TCP_PORT);
        ProcessCommand client = ProcessCommand.of("iperf3", "-J", "-c", run.host(), "-P", TCP_FLOWS)
                .add("-C", disturbance.name().toLowerCase(Locale.ROOT))
                .add("-O", TCP_SETTLE_SECONDS, "-t", seconds - TCP_SETTLE_SECONDS);
        return run.startOn("a", client);
    }

    /** Returns when the path was clear again. */
    private long disturb(BenchRun run, int seconds) throws IOException, InterruptedException {
        TimeUnit.SECONDS.sleep(CALM_SECONDS);
        if (disturbance == Disturbance.LONGER_ROUTE || disturbance == Disturbance.FAR_ROUTE) {
            run.setRtt(disturbance == Disturbance.FAR_ROUTE ? 120 : 40);
            return System.nanoTime();
        }
        boolean outage = disturbance == Disturbance.OUTAGE;
        String narrowed = disturbance == Disturbance.NARROWING ? "10mbit" : "2mbit";
        String shaper = "tc qdisc change dev to-b root handle 1: tbf burst 9278 latency 50ms rate ";
        String cut =
                "nft 'add table ip cut; add chain ip cut drops { type filter hook forward priority 0; policy drop; }'";
        run.outputOn("r", "sh", "-c", outage ? cut : shaper + narrowed);
        TimeUnit.SECONDS.sleep(seconds);
        long clearNs = System.nanoTime();
        run.outputOn("r", "sh", "-c", outage ? "nft delete table ip cut" : shaper + "50mbit");
        return clearNs;
    }

    /** A datagram that comes after a later one, or twice, counts for nothing. */
    private static Map<BenchMetric, Double> delivery(List<Arrival> arrivals, long sent, long clearNs) {
        List<Double> delaysMs = new ArrayList<>();
        long next = 0;
        long wholeFromNs = clearNs;
        for (Arrival arrival : arrivals) {
            long number = arrival.bytes().getLong(0);
            long enteredNs = arrival.bytes().getLong(Long.BYTES);
            if (number >= next) {
                wholeFromNs = number > next ? Math.max(wholeFromNs, enteredNs) : wholeFromNs;
                next = number + 1;
                delaysMs.add((double) (arrival.timeNs() - enteredNs) / 1e6);
            }
        }
        Collections.sort(delaysMs);
        Map<BenchMetric, Double> figures = new EnumMap<>(BenchMetric.class);
        int count = delaysMs.size();
        figures.put(BenchMetric.UNDELIVERED, 100.0 * (double) (sent - count) / (double) sent);
        figures.put(BenchMetric.RECOVERY, next < sent ? RECOVERY_SECONDS : (double) (wholeFromNs - clearNs) / 1e9);
        if (count > 0) {
            figures.put(BenchMetric.DELAY_MEDIAN, delaysMs.get(count / 2));
            figures.put(BenchMetric.DELAY_SPREAD, delaysMs.get(count * 99 / 100) - delaysMs.get(count / 100));
        }
        return figures;
    }

    private static Map<BenchMetric, Double> shares(
            List<Arrival> arrivals, ToolOutput iperf3, long linkRate, int seconds) throws IOException {
        double equalShare = (double) linkRate / (TCP_FLOWS + 1);
        long fromNs = arrivals.isEmpty() ? 0 : arrivals.getFirst().timeNs() + TCP_SETTLE_SECONDS * 1_000_000_000L;
        long delivered =
                arrivals.stream().filter(arrival -> arrival.timeNs() >= fromNs).count();
        double slowest = Double.POSITIVE_INFINITY;
        for (int i = 0; i < TCP_FLOWS; i++) {
            slowest = Math.min(slowest, iperf3.number("/end/streams/" + i + "/receiver/bits_per_second"));
        }
        return Map.of(
                BenchMetric.STREAM_SHARE,
                8.0 * (double) delivered * VideoTrace.DATAGRAM_BYTES / seconds / equalShare,
                BenchMetric.TCP_SHARE,
                slowest / equalShare);
    }
}
