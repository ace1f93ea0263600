package io.evenflow.tools.srt;

import io.evenflow.Engine;
import io.evenflow.Flow;
import io.evenflow.Sender;
import io.evenflow.flow.FlowSettings;
import io.evenflow.tfrc.core.spi.ProtocolEntry;
import io.evenflow.tfrc.core.spi.WireContext;
import io.evenflow.tfrc.protocol.ProtocolRegistry;
import io.evenflow.tools.testing.Ports;
import java.io.IOException;
import java.io.OutputStream;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.random.RandomGenerator;
import java.util.stream.IntStream;

/**
 * Runs on one host, and exchanges a stream with srt-live-transmit on another in each role, direction and key length,
 * all at once. It prints a line for each.
 */
public final class SrtPairings {
    static final int FIRST_PORT = 9000;
    private static final long GAP_NS = 5_000_000;

    /** It leaves time for dozens of repairs, so that neither chance nor a pause of the host costs a payload. */
    private static final int LATENCY_MS = 4000;

    private final Engine engine;
    private final String peerNamespace;

    private SrtPairings(Engine engine, String peerNamespace) {
        this.engine = engine;
        this.peerNamespace = peerNamespace;
    }

    /** The argument is the other host's namespace. */
    public static void main(String[] arguments) throws Exception {
        ProtocolRegistry.add(nearTheWrap(ProtocolRegistry.withScheme("srt").orElseThrow()));
        try (Engine engine = Engine.start();
                ExecutorService threads = Executors.newCachedThreadPool()) {
            SrtPairings pairings = new SrtPairings(engine, arguments[0]);
            List<Callable<String>> runs = IntStream.range(0, 16)
                    .<Callable<String>>mapToObj(i -> () ->
                            pairings.exchange(FIRST_PORT + i, (i & 1) == 0, (i & 2) == 0, i < 4 ? 0 : 8 + i / 4 * 8))
                    .toList();
            for (Future<String> result : threads.invokeAll(runs)) {
                System.out.println(result.get());
            }
        }
    }

    /** Returns the same protocol, whose callers start 200 packets before the last sequence number. */
    private static ProtocolEntry nearTheWrap(ProtocolEntry srt) {
        return new ProtocolEntry(
                "wrap",
                "wrap",
                srt.headerLength(),
                srt.abilities(),
                srt.clientOptions(),
                srt.listenOptions(),
                srt.settingsRule(),
                host -> srt.factory()
                        .apply(new WireContext(
                                new RandomGenerator() {
                                    @Override
                                    public long nextLong() {
                                        return host.random().nextLong();
                                    }

                                    @Override
                                    public int nextInt(int bound) {
                                        return bound - 200;
                                    }
                                },
                                host.clock(),
                                host.local(),
                                host.remote(),
                                host.options())));
    }

    private String exchange(int port, boolean calls, boolean sends, int keyLength) throws Exception {
        String options = "?latency=" + LATENCY_MS
                + (keyLength == 0
                        ? ""
                        : "&passphrase=correct-horse&kmrefreshrate=250&kmpreannounce=100&pbkeylen=" + keyLength);
        StreamCheck check = new StreamCheck();
        CompletableFuture<Flow> opened = new CompletableFuture<>();
        if (!calls) {
            engine.listen(
                    "srt://:" + port + options,
                    request -> opened.complete(
                            sends ? request.send(request.settings()) : request.receive(request.settings(), check)));
        }
        String theirs = "srt://" + (calls ? "" : "10.77.1.2") + ":" + port + options;
        Process peer = new ProcessBuilder(
                        "ip",
                        "netns",
                        "exec",
                        peerNamespace,
                        "timeout",
                        "-s",
                        "KILL",
                        "55",
                        "srt-live-transmit",
                        "-ll",
                        "fatal",
                        "-chunk",
                        "1316",
                        sends ? theirs : "file://con",
                        sends ? "file://con" : theirs)
                .start();
        try {
            Thread.ofPlatform().daemon().start(() -> check.readAll(peer.getInputStream()));
            if (calls) {
                Ports.awaitBound(peer.pid(), port);
                String address = "wrap://10.77.2.2:" + port + options;
                opened.complete(
                        sends
                                ? engine.openSender(address, FlowSettings.defaults())
                                : engine.openReceiver(address, FlowSettings.defaults(), check));
            }
            try (Flow flow = opened.get(30, TimeUnit.SECONDS)) {
                flow.awaitOpen();
                if (!sends) {
                    awaitConnected(peer);
                }
                play(flow, peer.getOutputStream());
                return (calls ? "caller " : "listener ") + (sends ? "sends " : "receives ") + keyLength + " "
                        + check.awaitVerdict();
            }
        } finally {
            peer.descendants().forEach(ProcessHandle::destroyForcibly);
            peer.destroyForcibly().waitFor();
        }
    }

    /** srt-live-transmit discards its input until it has said that it is connected. */
    private static void awaitConnected(Process peer) throws IOException {
        if (peer.errorReader()
                .lines()
                .noneMatch(line -> line.matches("Accepted SRT target connection|SRT target connected"))) {
            throw new IOException("srt-live-transmit ended before it was connected");
        }
    }

    /** It makes up for no pause, since a burst could pass a whole change of keys within one round trip. */
    private static void play(Flow flow, OutputStream pipe) throws IOException {
        for (int i = 0; i < StreamCheck.PAYLOADS; i++) {
            LockSupport.parkNanos(GAP_NS);
            if (flow instanceof Sender sender) {
                sender.offer(StreamCheck.STREAM, i * StreamCheck.PAYLOAD, StreamCheck.PAYLOAD);
            } else {
                pipe.write(StreamCheck.STREAM, i * StreamCheck.PAYLOAD, StreamCheck.PAYLOAD);
                pipe.flush();
            }
        }
    }
}
