package io.evenflow.tools.srt;

import io.evenflow.Engine;
import io.evenflow.Flow;
import io.evenflow.Sender;
import io.evenflow.flow.FlowSettings;
import io.evenflow.tfrc.core.spi.ProtocolEntry;
import io.evenflow.tfrc.core.spi.WireContext;
import io.evenflow.tfrc.protocol.ProtocolRegistry;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.function.UnaryOperator;
import java.util.random.RandomGenerator;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Runs on one host, and exchanges a stream with a program on another in each role and direction, with and without a
 * passphrase, all at once. It prints a line for each.
 */
public final class SrtPairings {
    /** The last payload has this message number. */
    static final int PAYLOADS = 490;

    // The first of each hundred ports: of the other host's listeners, of this one's, and of a program that calls
    // itself.
    static final int THEIR_PORTS = 9000;
    static final int OUR_PORTS = 9100;
    static final int OWN_KIND_PORT = 9200;

    private static final String OUR_HOST = "10.77.1.2";
    private static final String THEIR_HOST = "10.77.2.2";
    private static final String PASSPHRASE = "correct-horse";
    private static final String NO_LATENCY = "&peerlatency=0";
    private static final int PAYLOAD = 1316;
    private static final long GAP_NS = 5_000_000;

    /** It leaves time for dozens of repairs, so that neither chance nor a pause of the host costs a payload. */
    private static final int LATENCY_MS = 4000;

    private static final int CONNECT_MS = 30_000;

    private final Engine engine;
    private final SrtProgram program;
    private final String executable;
    private final String ourNamespace;
    private final String theirNamespace;

    /** Takes a payload. */
    private interface Outlet {
        void write(byte[] payload) throws IOException;
    }

    private SrtPairings(Engine engine, String[] arguments) {
        this.engine = engine;
        program = SrtProgram.valueOf(arguments[0]);
        executable = arguments[1];
        ourNamespace = arguments[2];
        theirNamespace = arguments[3];
    }

    /** The arguments are a {@link SrtProgram}, its file, this host's namespace and the other's. */
    public static void main(String[] arguments) throws Exception {
        ProtocolRegistry.add(nearTheWrap(ProtocolRegistry.withScheme("srt").orElseThrow()));
        try (Engine engine = Engine.start()) {
            SrtPairings pairings = new SrtPairings(engine, arguments);
            if (pairings.program == SrtProgram.MEDIAMTX) {
                pairings.throughServer();
            } else {
                pairings.throughPipes();
            }
        }
    }

    private static void runAll(List<Callable<String>> runs) throws Exception {
        try (ExecutorService threads = Executors.newCachedThreadPool()) {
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

    /** The others use libsrt too, so only srt-live-transmit is tried with every length of key. */
    private void throughPipes() throws Exception {
        List<Callable<String>> runs = new ArrayList<>();
        for (int i = 0; i < (program == SrtProgram.LIBSRT ? 16 : 8); i++) {
            int index = i;
            String options = encryption(i < 4 ? 0 : 8 + i / 4 * 8);
            runs.add(() -> exchange(index, (index & 1) == 0, (index & 2) == 0, options, options));
        }
        if (program == SrtProgram.LIBSRT) {
            runs.add(() -> exchange(16, true, true, "", "&mss=1200"));
            // Every repair comes too late, and the receiver waits for it. libsrt would hang if it also timed packets.
            runs.add(() -> exchange(17, true, true, NO_LATENCY, "&tsbpdmode=0&rcvlatency=0"));
            runs.add(() -> exchange(18, false, true, NO_LATENCY, "&tsbpdmode=0&tlpktdrop=0"));
        }
        runs.add(this::againstItsOwnKind);
        runAll(runs);
    }

    private static String encryption(int keyLength) {
        return keyLength == 0
                ? ""
                : "&passphrase=" + PASSPHRASE + "&kmrefreshrate=250&kmpreannounce=100&pbkeylen=" + keyLength;
    }

    private static String ourOptions(String more) {
        return "?" + SrtProgram.LIBSRT.timing(LATENCY_MS, CONNECT_MS) + more;
    }

    private static List<byte[]> randomPayloads() {
        SplittableRandom random = new SplittableRandom(1);
        List<byte[]> payloads =
                Stream.generate(() -> new byte[PAYLOAD]).limit(PAYLOADS).toList();
        payloads.forEach(random::nextBytes);
        return payloads;
    }

    /** Starts the program, as a caller of a host, or with an empty host as a listener. */
    private PeerProcess start(String namespace, boolean sends, String host, int port, String more, StreamCheck check)
            throws IOException {
        String address = "srt://%s:%d?mode=%s&%s%s"
                .formatted(
                        host,
                        port,
                        host.isEmpty() ? "listener" : "caller",
                        program.timing(LATENCY_MS, CONNECT_MS),
                        more);
        return new PeerProcess(namespace, program.piping(executable, sends, address), sends ? null : check);
    }

    /** Opens the flow of the first caller. A second call would mean that the first had failed, and is refused. */
    private CompletableFuture<Flow> listen(int port, boolean sends, String more, StreamCheck check) {
        CompletableFuture<Flow> opened = new CompletableFuture<>();
        engine.listen("srt://:" + port + ourOptions(more), request -> {
            if (!opened.isDone()) {
                opened.complete(
                        sends
                                ? request.send(unhurried(request.settings(), more))
                                : request.receive(request.settings(), check));
            }
        });
        return opened;
    }

    /** Where the latency is short, a pause of this host must not make a payload expire before it has left. */
    private static FlowSettings unhurried(FlowSettings settings, String options) {
        return options.contains(NO_LATENCY) ? settings.withLatencyFromSend(true).withMaxAge(Duration.ZERO) : settings;
    }

    private Flow call(int port, String options, boolean sends, StreamCheck check) {
        String address = "wrap://" + THEIR_HOST + ":" + port + options;
        return sends
                ? engine.openSender(address, unhurried(FlowSettings.defaults(), options))
                : engine.openReceiver(address, FlowSettings.defaults(), check);
    }

    private String exchange(int index, boolean calls, boolean sends, String ours, String theirs) throws Exception {
        int port = (calls ? THEIR_PORTS : OUR_PORTS) + index;
        List<byte[]> payloads = randomPayloads();
        StreamCheck check = new StreamCheck(payloads, UnaryOperator.identity());
        Future<Flow> accepted = calls ? null : listen(port, sends, ours, check);
        try (PeerProcess peer = start(theirNamespace, !sends, calls ? "" : OUR_HOST, port, theirs, check)) {
            List<byte[]> rest = sends ? payloads : prime(peer, payloads);
            if (calls) {
                peer.awaitBound(port);
            }
            try (Flow flow = calls
                    ? call(port, ourOptions(ours), sends, check)
                    : accepted.get(CONNECT_MS, TimeUnit.MILLISECONDS)) {
                flow.awaitOpen();
                if (flow instanceof Sender sender) {
                    play(rest, sender::offer);
                } else {
                    feed(peer, rest);
                }
                return (calls ? "caller " : "listener ") + (sends ? "sends " : "receives ") + theirs + " "
                        + check.awaitVerdict();
            }
        }
    }

    /** ffmpeg opens its output only once it has read from its input. Returns the payloads that are left. */
    private List<byte[]> prime(PeerProcess sender, List<byte[]> payloads) throws IOException {
        if (program != SrtProgram.FFMPEG) {
            return payloads;
        }
        sender.write(payloads.getFirst());
        return payloads.subList(1, payloads.size());
    }

    /** srt-live-transmit discards its input until it has said that it is connected. */
    private void feed(PeerProcess sender, List<byte[]> payloads) throws IOException, InterruptedException {
        if (program == SrtProgram.LIBSRT) {
            sender.await("Accepted SRT target connection|SRT target connected");
        }
        play(payloads, sender::write);
    }

    /** It makes up for no pause, since a burst could pass a whole change of keys within one round trip. */
    private static void play(List<byte[]> payloads, Outlet outlet) throws IOException {
        for (byte[] payload : payloads) {
            LockSupport.parkNanos(GAP_NS);
            outlet.write(payload);
        }
    }

    /** Has the program send to another of itself, and waits a second longer than a repair of the end could take. */
    private String againstItsOwnKind() throws Exception {
        List<byte[]> payloads = randomPayloads();
        StreamCheck check = new StreamCheck(payloads, UnaryOperator.identity());
        try (PeerProcess receiver = start(theirNamespace, false, "", OWN_KIND_PORT, "", check)) {
            receiver.awaitBound(OWN_KIND_PORT);
            try (PeerProcess sender = start(ourNamespace, true, THEIR_HOST, OWN_KIND_PORT, "", check)) {
                feed(sender, prime(sender, payloads));
                check.awaitAllBut(PAYLOAD);
                Thread.sleep(1000);
                return "its own kind " + check.verdict();
            }
        }
    }

    /**
     * MediaMTX listens for publishers and for readers, and calls a source. It never calls to send. Each of its paths
     * has one of the two ways in, and a reader.
     */
    private void throughServer() throws Exception {
        StringBuilder settings = new StringBuilder("""
                {rtsp: false, rtmp: false, hls: false, webrtc: false, api: false, metrics: false, pprof: false,
                playback: false, srt: true, srtAddress: ':%d', readTimeout: 30s, paths: {
                """.formatted(THEIR_PORTS));
        List<Future<Flow>> pulled = new ArrayList<>();
        for (int i = 0; i < 4; i++) {
            String secret = i < 2 ? "" : PASSPHRASE;
            boolean pulls = i % 2 == 1;
            pulled.add(pulls ? listen(OUR_PORTS + i, true, encryption(i < 2 ? 0 : 16), null) : null);
            String source = "srt://" + OUR_HOST + ":" + (OUR_PORTS + i) + "?conntimeo=" + CONNECT_MS
                    + (secret.isEmpty() ? "" : "&passphrase=" + secret);
            settings.append("p%d: {srtReadPassphrase: '%s', %s: '%s'},\n"
                    .formatted(i, secret, pulls ? "source" : "srtPublishPassphrase", pulls ? source : secret));
        }
        Path file = Files.writeString(Files.createTempFile("mediamtx", ".yml"), settings + "}}\n");
        try (PeerProcess server = new PeerProcess(theirNamespace, List.of(executable, file.toString()), null)) {
            server.awaitBound(THEIR_PORTS);
            runAll(IntStream.range(0, 4)
                    .<Callable<String>>mapToObj(i -> () -> relayed(server, "p" + i, pulled.get(i), i < 2 ? 0 : 16))
                    .toList());
        } finally {
            Files.delete(file);
        }
    }

    /** MediaMTX admits a reader once it has a stream's tables, and writes the frames into a new transport stream. */
    private String relayed(PeerProcess server, String path, Future<Flow> pulled, int keyLength) throws Exception {
        List<byte[]> frames = AudioProgram.frames(PAYLOADS - 1);
        StreamCheck check = new StreamCheck(frames, AudioProgram::elementaryStream);
        String options = ourOptions(encryption(keyLength)) + "&streamid=";
        try (Sender sender = (Sender)
                (pulled == null
                        ? call(THEIR_PORTS, options + "publish:" + path, true, check)
                        : pulled.get(CONNECT_MS, TimeUnit.MILLISECONDS))) {
            sender.awaitOpen();
            sender.offer(AudioProgram.tables());
            server.await("\\[path " + path + "\\] stream is available");
            try (Flow reader = call(THEIR_PORTS, options + "read:" + path, false, check)) {
                reader.awaitOpen();
                server.await("is reading from path '" + path + "'");
                play(frames, sender::offer);
                return (pulled == null ? "caller" : "listener") + " sends and caller receives " + keyLength + " "
                        + check.awaitVerdict();
            }
        }
    }
}
