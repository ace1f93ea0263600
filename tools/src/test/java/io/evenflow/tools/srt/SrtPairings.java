package io.evenflow.tools.srt;

import io.evenflow.Engine;
import io.evenflow.EvenflowException;
import io.evenflow.Flow;
import io.evenflow.Sender;
import io.evenflow.flow.Counter;
import io.evenflow.flow.FailureCause;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.PayloadHandler;
import io.evenflow.tfrc.registry.ProtocolRegistry;
import io.evenflow.tfrc.wire.ProtocolEntry;
import io.evenflow.tfrc.wire.WireContext;
import java.io.IOException;
import java.io.OutputStream;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.random.RandomGenerator;
import java.util.stream.IntStream;

/**
 * Runs on one host, and exchanges a stream with srt-live-transmit on another in each role, direction and key length,
 * all at once. It prints a line for each, and the longest pause in their feedback.
 */
public final class SrtPairings {
    static final int FIRST_PORT = 9000;
    private static final long GAP_NS = 5_000_000;

    private final Engine engine;
    private final String peerNamespace;
    private final CountDownLatch connected;

    /**
     * When any sender last had feedback. Each gets an ACK every 10 ms, unless the host, this JVM or the path pauses.
     */
    private long feedbackNs;

    private long longestPauseNs;

    private SrtPairings(Engine engine, String peerNamespace, CountDownLatch connected) {
        this.engine = engine;
        this.peerNamespace = peerNamespace;
        this.connected = connected;
    }

    /** The argument is the other host's namespace. */
    public static void main(String[] arguments) throws Exception {
        ProtocolRegistry.add(nearTheWrap(ProtocolRegistry.withScheme("srt").orElseThrow()));
        try (Engine engine = Engine.start();
                ExecutorService threads = Executors.newCachedThreadPool()) {
            SrtPairings pairings = new SrtPairings(engine, arguments[0], new CountDownLatch(16));
            List<Callable<String>> runs = IntStream.range(0, 16)
                    .<Callable<String>>mapToObj(i ->
                            () -> pairings.run(FIRST_PORT + i, (i & 1) == 0, (i & 2) == 0, i < 4 ? 0 : 8 + i / 4 * 8))
                    .toList();
            for (Future<String> result : threads.invokeAll(runs)) {
                System.out.println(result.get());
            }
            System.out.println("longest pause " + pairings.longestPauseNs / 1_000_000 + " ms");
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

    /**
     * srt-live-transmit stops listening once it has answered a caller, so if that answer is lost it is started again.
     */
    private String run(int port, boolean calls, boolean sends, int keyLength) throws Exception {
        for (int attempt = 1; ; attempt++) {
            try {
                return exchange(port, calls, sends, keyLength);
            } catch (EvenflowException e) {
                if (e.failureCause() != FailureCause.TIMED_OUT || attempt == 4) {
                    throw e;
                }
            }
        }
    }

    private String exchange(int port, boolean calls, boolean sends, int keyLength) throws Exception {
        String options = "?latency=240"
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
                        "40",
                        "srt-live-transmit",
                        "-q",
                        "-ll",
                        "fatal",
                        "-chunk",
                        "1316",
                        sends ? theirs : "file://con",
                        sends ? "file://con" : theirs)
                .redirectError(ProcessBuilder.Redirect.INHERIT)
                .start();
        try {
            Thread reader = Thread.ofPlatform().start(() -> check.readAll(peer.getInputStream()));
            Flow flow =
                    calls ? call("wrap://10.77.2.2:" + port + options, sends, check) : opened.get(20, TimeUnit.SECONDS);
            connected.countDown();
            connected.await(20, TimeUnit.SECONDS);
            // A caller whose answer was lost asks again in this time.
            Thread.sleep(600);
            play(flow, peer.getOutputStream());
            Thread.sleep(600);
            flow.close();
            peer.descendants().forEach(ProcessHandle::destroyForcibly);
            reader.join();
        } finally {
            peer.descendants().forEach(ProcessHandle::destroyForcibly);
            peer.destroyForcibly().waitFor();
        }
        return (calls ? "caller " : "listener ") + (sends ? "sends " : "receives ") + keyLength + " " + check.verdict();
    }

    private Flow call(String address, boolean sends, PayloadHandler handler) throws InterruptedException {
        for (int attempt = 1; ; attempt++) {
            Flow flow = sends
                    ? engine.openSender(address, FlowSettings.defaults())
                    : engine.openReceiver(address, FlowSettings.defaults(), handler);
            try {
                flow.awaitOpen();
                return flow;
            } catch (EvenflowException notListeningYet) {
                if (notListeningYet.failureCause() != FailureCause.NOT_LISTENING || attempt == 50) {
                    throw notListeningYet;
                }
                Thread.sleep(200);
            }
        }
    }

    private void play(Flow flow, OutputStream pipe) throws IOException {
        long startNs = System.nanoTime();
        long feedback = 0;
        for (int i = 0; i < StreamCheck.PAYLOADS; i++) {
            LockSupport.parkNanos(startNs + i * GAP_NS - System.nanoTime());
            if (flow instanceof Sender sender) {
                sender.offer(StreamCheck.STREAM, i * StreamCheck.PAYLOAD, StreamCheck.PAYLOAD);
                if (sender.get(Counter.FEEDBACK_PACKETS) > feedback) {
                    feedback = sender.get(Counter.FEEDBACK_PACKETS);
                    onFeedback();
                }
            } else {
                pipe.write(StreamCheck.STREAM, i * StreamCheck.PAYLOAD, StreamCheck.PAYLOAD);
                pipe.flush();
            }
        }
    }

    private synchronized void onFeedback() {
        long nowNs = System.nanoTime();
        longestPauseNs = feedbackNs == 0 ? 0 : Math.max(longestPauseNs, nowNs - feedbackNs);
        feedbackNs = nowNs;
    }
}
