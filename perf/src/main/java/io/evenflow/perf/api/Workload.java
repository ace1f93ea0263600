package io.evenflow.perf.api;

import io.evenflow.Engine;
import io.evenflow.EngineSettings;
import io.evenflow.Flow;
import io.evenflow.Threading;
import io.evenflow.flow.FlowSettings;
import io.evenflow.perf.testbed.ToolOutput;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;

/** The traffic that a program's arguments ask for, and the helpers that the programs share. */
record Workload(int port, int senderCpu, int receiverCpu, long bitsPerSecond, int length, long measuredNs, int flows) {
    /** How many payloads each of many senders keeps queued, or 0 to keep its queue full. */
    static final int QUEUED_PAYLOADS = Integer.getInteger("evenflow.queued", 0);

    static final long SECOND_NS = 1_000_000_000;
    static final int HEADER_BYTES = 32;

    static Workload parse(String[] args) {
        long[] values = Arrays.stream(args).mapToLong(Long::parseLong).toArray();
        return new Workload(
                (int) values[0],
                (int) values[1],
                (int) values[2],
                values[3],
                (int) values[4],
                values[5] * SECOND_NS,
                (int) values[6]);
    }

    String address() {
        return "tfrc://127.0.0.1:" + port;
    }

    FlowSettings settings() {
        return FlowSettings.defaults().withMaxBitsPerSecond(bitsPerSecond).withDatagramLength(length);
    }

    /** Returns a payload that fills a datagram. */
    byte[] newPayload() {
        return new byte[length - HEADER_BYTES];
    }

    /** Returns the settings for one pacing thread on the sender's CPU. */
    EngineSettings pinned() {
        return EngineSettings.defaults().withThreading(Threading.SHARED).withCpus(List.of(senderCpu));
    }

    static Engine startPolled() {
        return Engine.start(EngineSettings.defaults().withThreading(Threading.CALLER));
    }

    static void poll(Engine engine, long durationNs) {
        for (long endNs = System.nanoTime() + durationNs; System.nanoTime() < endNs; ) {
            engine.poll();
        }
    }

    static void requireNoFailure(Flow flow) {
        flow.failure().ifPresent(reason -> {
            throw new IllegalStateException(reason);
        });
    }

    /** Returns this JVM's resident memory, after a full collection. */
    static double residentKib() throws IOException {
        System.gc();
        return Double.parseDouble(
                new ToolOutput(Files.readString(Path.of("/proc/self/status"))).find("VmRSS:\\s*(\\d+)"));
    }
}
