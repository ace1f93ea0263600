package io.evenflow;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.PayloadHandler;
import io.evenflow.flow.SharedKey;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicReference;
import org.agrona.concurrent.UnsafeBuffer;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.function.Executable;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Listeners that share a port by stream ID. */
class SharedPortTest {
    private static final String HOST = "://127.0.0.1:";
    private static final String PATIENT = "conntimeo=20000";
    private static final PayloadHandler DISCARD = (_, _, _) -> {};

    private final EngineFixture rig = new EngineFixture();

    /** The name of the listener for each call that was accepted, and for each payload. */
    private final BlockingQueue<String> calls = new LinkedBlockingQueue<>();

    private final BlockingQueue<String> payloads = new LinkedBlockingQueue<>();
    private final Engine callers = rig.engine(IoMode.AUTO);
    private Engine engine = rig.engine(IoMode.AUTO);
    private String scheme = "srt";
    private int port;

    @AfterEach
    void close() {
        rig.close();
    }

    private String address(String options) {
        return scheme + HOST + port + (options.isEmpty() ? "" : "?" + options);
    }

    private Listener listen(String name, String options) {
        return listen(name, options, FlowSettings.defaults());
    }

    private Listener listen(String name, String options, FlowSettings settings) {
        Listener listener = engine.listen(address(options), settings, request -> {
            if (request.peerSends()) {
                request.receive(request.settings(), (_, _, _) -> payloads.add(name));
            } else {
                request.send(request.settings());
            }
            calls.add(name);
        });
        port = listener.localAddress().getPort();
        return listener;
    }

    private Sender call(String options) {
        return call(options, FlowSettings.defaults());
    }

    private Sender call(String options, FlowSettings settings) {
        return callers.openSender(address(options.isEmpty() ? PATIENT : PATIENT + "&" + options), settings);
    }

    private static String next(BlockingQueue<String> names) throws InterruptedException {
        return names.poll(EngineFixture.PATIENCE.toSeconds(), TimeUnit.SECONDS);
    }

    private <F extends Flow> F assertReaches(String name, F flow) throws InterruptedException {
        flow.awaitOpen();
        assertEquals(name, next(calls));
        return flow;
    }

    /** A live payload may be dropped if the host pauses, so the stream goes on until one arrives. */
    private void assertDelivers(String name, Sender sender) throws InterruptedException {
        EngineFixture.await(() -> {
            sender.offer(new UnsafeBuffer(new byte[100]), 0, 100);
            return payloads.contains(name);
        });
    }

    private static void assertRefused(String words, Executable action) {
        String message = assertThrows(EvenflowException.class, action).getMessage();
        assertTrue(message.contains(words), message);
    }

    @ParameterizedTest
    @ValueSource(strings = {"srt", "tfrc"})
    void aCallerReachesItsWholeIdThenItsResourceThenTheListenerWithoutAnId(String protocol) throws Exception {
        scheme = protocol;
        listen("news", "streamid=news");
        listen("ann", "streamid=#!::u=ann,r=news");
        assertRefused("does not take the stream ID 'film'", call("streamid=film")::awaitOpen);
        assertRefused("needs a stream ID", call("")::awaitOpen);
        listen("rest", "");

        assertReaches("news", call("streamid=news"));
        assertReaches("news", call("streamid=#!::u=bob,r=news,m=publish"));
        assertReaches("ann", call("streamid=#!::u=ann,r=news"));
        assertReaches("rest", call("streamid=#!::r=newsreel"));
        assertReaches("rest", call("streamid=film"));
        assertReaches("rest", call(""));
    }

    /** The codes are SRT_REJ_BADSECRET, SRT_REJ_UNSECURE and SRT_REJX_NOTFOUND. */
    @Test
    void eachSrtStreamHasItsOwnPassphraseAndLatency() throws Exception {
        listen("news", "streamid=news&passphrase=news-secret&latency=300");
        listen("film", "streamid=film&passphrase=film-secret&latency=500&pbkeylen=32");
        listen("open", "streamid=open");

        Sender news = assertReaches("news", call("streamid=news&passphrase=news-secret"));
        Sender film = assertReaches("film", call("streamid=film&passphrase=film-secret"));
        assertEquals(Duration.ofMillis(300), news.settings().latency());
        assertEquals(Duration.ofMillis(500), film.settings().latency());
        assertDelivers("news", news);
        assertDelivers("film", film);
        assertDelivers("open", assertReaches("open", call("streamid=open")));
        assertRefused("code 10)", call("streamid=film&passphrase=news-secret")::awaitOpen);
        assertRefused("code 11)", call("streamid=#!::r=film,m=request")::awaitOpen);
        assertRefused("code 1404)", call("streamid=none&passphrase=news-secret")::awaitOpen);
        EngineFixture.await(() -> rig.notices.stream().anyMatch(line -> line.contains("for the stream ID 'film', ")));
    }

    @Test
    void eachTfrcStreamHasItsOwnKey() throws Exception {
        scheme = "tfrc";
        FlowSettings news =
                FlowSettings.defaults().withKey(SharedKey.of("news".repeat(8).getBytes(UTF_8)));
        FlowSettings film =
                FlowSettings.defaults().withKey(SharedKey.of("film".repeat(8).getBytes(UTF_8)));
        listen("news", "streamid=news", news);
        listen("film", "streamid=film", film);

        assertDelivers("news", assertReaches("news", call("streamid=news", news)));
        assertDelivers("film", assertReaches("film", call("streamid=film", film)));
        assertRefused("needs a key", call("streamid=film")::awaitOpen);
        call("streamid=film", news);
        EngineFixture.await(() -> rig.notices.stream().anyMatch(line -> line.endsWith("it has a different key")));
        assertEquals(0, calls.size());
    }

    @ParameterizedTest
    @CsvSource({"srt, '#!::r=news,m=request'", "srt, #!::r=news", "tfrc, news"})
    void oneIdHasAListenerForEachDirection(String protocol, String playersId) throws Exception {
        scheme = protocol;
        listen("out", "streamid=news&peer=receives");
        listen("in", "streamid=news");

        assertReaches("in", call("streamid=news"));
        assertReaches("in", call("streamid=#!::r=news,m=publish"));
        assertReaches(
                "out",
                callers.openReceiver(address(PATIENT + "&streamid=" + playersId), FlowSettings.defaults(), DISCARD));
    }

    /** It may call between the openings of a stream's two listeners, as when a gateway starts or reloads. */
    @Test
    void anEncoderThatIsTakenForAPlayerIsDisconnected() throws Exception {
        listen("out", "streamid=news&peer=receives");
        Sender encoder = assertReaches("out", call("streamid=news"));
        listen("in", "streamid=news");

        EngineFixture.await(() -> {
            encoder.offer(new UnsafeBuffer(new byte[100]), 0, 100);
            return encoder.failure().isPresent();
        });
        String failure = encoder.failure().orElseThrow();
        assertTrue(failure.contains("taken for a player"), failure);
        assertDelivers("in", assertReaches("in", call("streamid=news")));
    }

    @Test
    void explainsWhatCannotShareAPort() throws Exception {
        listen("news", "streamid=news&passphrase=news-secret&pbkeylen=16");
        listen("rest", "");

        assertRefused("the stream ID 'news' is already in use", () -> listen("copy", "streamid=%6Eews"));
        assertRefused("address already in use", () -> listen("copy", "peer=receives"));
        assertRefused("one key length", () -> listen("film", "streamid=film&passphrase=film-secret&pbkeylen=32"));
        for (String other : List.of("tfrc" + HOST + port, "srt://0.0.0.0:" + port)) {
            assertRefused(
                    "the same scheme, host and interface", () -> engine.listen(other + "?streamid=film", _ -> {}));
        }
        assertRefused("address already in use", () -> callers.listen(address("streamid=film"), _ -> {}));
        assertReaches("rest", call("streamid=film"));
    }

    @ParameterizedTest
    @CsvSource({"srt, IO_URING", "srt, SENDMMSG", "tfrc, IO_URING", "tfrc, SENDMMSG"})
    void eachClosesAloneAndCanOpenAgainAtOnce(String protocol, IoMode io) throws Exception {
        scheme = protocol;
        engine = rig.engine(io);
        Listener news = listen("news", "streamid=news");
        Listener film = listen("film", "streamid=film");
        Sender first = assertReaches("news", call("streamid=news"));

        news.close();
        assertRefused("does not take the stream ID", call("streamid=news")::awaitOpen);
        Sender second = assertReaches("film", call("streamid=film"));

        // The flows that were accepted still have sockets on the port.
        for (int i = 0; i < 20; i++) {
            film.close();
            film = listen("later", "streamid=film");
        }
        assertReaches("later", call("streamid=film"));
        assertDelivers("news", first);
        assertDelivers("film", second);
    }

    @ParameterizedTest
    @EnumSource(names = {"IO_URING", "SENDMMSG"})
    void thePortIsFreeOnceItsLastListenerAndFlowHaveClosed(IoMode io) throws Exception {
        engine = rig.engine(io);
        for (int i = 0; i < 30; i++) {
            BlockingQueue<Flow> accepted = new LinkedBlockingQueue<>();
            boolean sends = i % 2 == 0;
            Listener news = engine.listen(
                    address("streamid=news"),
                    request -> accepted.add(
                            sends ? request.send(request.settings()) : request.receive(request.settings(), DISCARD)));
            port = news.localAddress().getPort();
            Listener film = listen("film", "streamid=film");
            Flow caller = call("streamid=news");
            caller.awaitOpen();
            Flow flow = accepted.take();
            flow.abort("done");
            caller.abort("done");
            assertTrue(flow.awaitClosed(EngineFixture.PATIENCE));
            news.close();
            film.close();
        }
        callers.listen(address(""), _ -> {}).close();
    }

    @Test
    void aStreamWhoseAcceptorOrHandlerThrowsHarmsNoOther() throws Exception {
        listen("news", "streamid=news");
        Sender news = assertReaches("news", call("streamid=news"));
        engine.listen(address("streamid=acceptor"), _ -> {
            throw new IllegalStateException("broken");
        });
        engine.listen(address("streamid=handler"), FlowAcceptor.receiving((_, _, _) -> {
            throw new IllegalStateException("broken");
        }));

        assertRefused("did not take the flow", call("streamid=acceptor")::awaitOpen);
        Sender doomed = call("streamid=handler");
        EngineFixture.await(() -> doomed.offer(new UnsafeBuffer(new byte[100]), 0, 100) == Offer.CLOSED);
        assertDelivers("news", news);
        assertReaches("news", call("streamid=news"));
    }

    @Test
    void anAcceptorCanReplaceItsOwnListener() throws Exception {
        AtomicReference<Listener> old = new AtomicReference<>();
        old.set(engine.listen(address("streamid=news"), request -> {
            old.get().close();
            listen("new", "streamid=news");
            request.defer();
        }));
        port = old.get().localAddress().getPort();
        assertReaches("new", call("streamid=news"));
    }
}
