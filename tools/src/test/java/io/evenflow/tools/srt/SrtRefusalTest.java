package io.evenflow.tools.srt;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.Engine;
import io.evenflow.EngineSettings;
import io.evenflow.EvenflowException;
import io.evenflow.Flow;
import io.evenflow.FlowAcceptor;
import io.evenflow.FlowAddress;
import io.evenflow.Listener;
import io.evenflow.Sender;
import io.evenflow.flow.FailureCause;
import io.evenflow.flow.FlowSettings;
import io.evenflow.tools.testing.Ports;
import io.evenflow.tools.testing.TestProcess;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Assertions;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** What each end says when Evenflow and libsrt cannot agree, on loopback. */
class SrtRefusalTest {
    private final BlockingQueue<String> notices = new LinkedBlockingQueue<>();
    private final Engine engine = Engine.start(EngineSettings.defaults().withNoticeHandler(notices::add));

    @AfterEach
    void closeEngine() {
        engine.close();
    }

    private static TestProcess libsrt(String address) throws Exception {
        SrtProgram.LIBSRT.assumeInstalled();
        return new TestProcess(List.of(SrtProgram.LIBSRT.file, address, "file://con"));
    }

    @ParameterizedTest
    @CsvSource(
            delimiter = '|',
            value = {
                "?passphrase=0123456789|?passphrase=9876543210|different passphrases|Incorrect passphrase",
                "?passphrase=0123456789|''|the caller has none|Password required or unexpected",
                "''|?passphrase=9876543210|the listener has none|Password required or unexpected",
                "?streamid=a|?streamid=b|does not take the stream ID 'b'|Application-defined rejection reason",
                "''|?packetfilter=fec,cols:10|packet filters|Packet Filter settings error",
                "''|?congestion=file|file mode|Congestion controller type collision",
                "''|?messageapi=0&congestion=file&tsbpdmode=0|file mode|MessageAPI/StreamAPI collision"
            })
    @Tag("slow")
    void aListenerAndALibsrtCallerBothSayWhy(String ours, String theirs, String weSay, String theySay)
            throws Exception {
        Listener listener = engine.listen("srt://127.0.0.1:0" + ours, request -> request.send(request.settings()));
        try (TestProcess caller =
                libsrt("srt://127.0.0.1:" + listener.localAddress().getPort() + theirs)) {
            caller.await("(" + theySay + ")");
            String notice = notices.poll(10, TimeUnit.SECONDS);
            assertTrue(notice.startsWith("refused 127.0.0.1:") && notice.contains(weSay), notice);
        }
    }

    @ParameterizedTest
    @CsvSource(
            delimiter = '|',
            value = {
                "?passphrase=0123456789|?passphrase=9876543210|AUTHENTICATION|different passphrases|BADSECRET",
                "?passphrase=0123456789|''|AUTHENTICATION|the listener has none|Agent does not",
                "''|?passphrase=9876543210|AUTHENTICATION|the caller has none|Peer does not",
                "?passphrase=0123456789|?passphrase=9876543210&enforcedencryption=0|"
                        + "AUTHENTICATION|different passphrases|BADSECRET",
                "?passphrase=0123456789|?enforcedencryption=0|AUTHENTICATION|the listener has none|Agent does not",
                "''|?congestion=file|INCOMPATIBLE_PEER|file mode|congctl"
            })
    @Tag("slow")
    void aCallerAndALibsrtListenerBothSayWhy(
            String ours, String theirs, FailureCause cause, String weSay, String theySay) throws Exception {
        int port = Ports.free();
        try (TestProcess listener = libsrt("srt://:" + port + theirs)) {
            Ports.awaitBound(listener.pid(), port);
            EvenflowException failure = assertThrows(
                    EvenflowException.class,
                    engine.openSender("srt://127.0.0.1:" + port + ours, FlowSettings.defaults())::awaitOpen);
            assertEquals(cause, failure.failureCause(), failure.getMessage());
            assertTrue(failure.getMessage().contains(weSay), failure.getMessage());
            listener.await("(?i)(" + theySay + ")");
        }
    }

    /** libsrt 1.5.1 imposes its filter. 1.5.5 goes without it for a caller that has none, and says so. */
    @Test
    @Tag("slow")
    void aCallerNamesTheFilterThatALibsrtListenerImposes() throws Exception {
        int port = Ports.free();
        try (TestProcess listener = libsrt("srt://:" + port + "?packetfilter=fec,cols:10")) {
            Ports.awaitBound(listener.pid(), port);
            try {
                engine.openReceiver("srt://127.0.0.1:" + port, FlowSettings.defaults(), (_, _, _) -> {})
                        .awaitOpen();
                listener.await("(configured packetfilter, but peer didn't request it)");
            } catch (EvenflowException failure) {
                assertEquals(FailureCause.INCOMPATIBLE_PEER, failure.failureCause());
                assertTrue(failure.getMessage().contains("packetfilter=fec,cols:10"), failure.getMessage());
            }
        }
    }

    @ParameterizedTest
    @ValueSource(strings = {"?passphrase=top+secret-1", "?streamid=camera+1"})
    @Tag("slow")
    void aListenerSaysThatFfmpegHasReadAPlusAsASpace(String options) throws Exception {
        SrtProgram.FFMPEG.assumeInstalled();
        Listener listener = engine.listen("srt://127.0.0.1:0" + options, request -> request.send(request.settings()));
        String address = "srt://127.0.0.1:" + listener.localAddress().getPort() + options;
        try (TestProcess _ = new TestProcess(List.of("ffmpeg", "-nostdin", "-i", address))) {
            String notice = notices.poll(30, TimeUnit.SECONDS);
            assertTrue(notice.contains("because ffmpeg reads a '+' in an address as a space"), notice);
            assertFalse(notice.contains("secret"), notice);
        }
    }

    @Test
    void servesManyCallersOnOnePortAndRefusesOneByItsStreamId() throws Exception {
        Map<String, String> heard = new ConcurrentHashMap<>();
        CountDownLatch all = new CountDownLatch(40);
        Listener listener = engine.listen("srt://127.0.0.1:0", request -> {
            String id = request.streamId();
            if (id.startsWith("camera")) {
                request.receive(request.settings(), (buffer, offset, length) -> {
                    heard.put(id, buffer.getStringWithoutLengthAscii(offset, length));
                    all.countDown();
                });
            } else {
                request.refuse("404 there is no " + id);
            }
        });
        String address = "srt://127.0.0.1:" + listener.localAddress().getPort() + "?streamid=";
        for (int i = 0; i < 40; i++) {
            Sender camera = engine.openSender(
                    address + "camera" + i, FlowSettings.defaults().withQueueBytes(1 << 16));
            camera.awaitOpen();
            assertEquals(1472, camera.settings().datagramLength());
            camera.offer(("camera" + i).getBytes(StandardCharsets.US_ASCII));
        }
        assertTrue(all.await(20, TimeUnit.SECONDS));
        assertEquals(40, heard.size());
        heard.forEach(Assertions::assertEquals);
        Flow stranger = engine.openSender(address + "drone", FlowSettings.defaults());
        String said = assertThrows(EvenflowException.class, stranger::awaitOpen).getMessage();
        assertTrue(said.endsWith("refused: 404 there is no drone (SRT reject code 1404)"), said);
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "srt://h:99999?passphrase=topsecret-1",
                "srt:/h?passphrase=topsecret-1",
                "srt://127.0.0.1:9?latency=200?passphrase=topsecret-1",
                "srt://127.0.0.1:9?passphrase=0123456789&topsecret=1",
                "srt://127.0.0.1:9?passphrase=0123456789&topsecret",
                "srt://127.0.0.1:9?passphrase=topsecret",
                "tfrc://127.0.0.1:9?passphrase=topsecret-1",
                "srt://127.0.0.1:9?passphrase=topsecret-1&passphrase=topsecret-2"
            })
    void noErrorShowsAPassphrase(String address) {
        String said = assertThrows(EvenflowException.class, () -> engine.openSender(address, FlowSettings.defaults()))
                .getMessage();
        assertFalse(said.contains("topsecret"), said);
    }

    @Test
    void anAddressDoesNotPrintItsPassphrase() {
        assertEquals(
                "srt://h:1?passphrase=***&latency=5",
                FlowAddress.parse("srt://h:1?passphrase=topsecret-1&latency=5").toString());
    }

    @Test
    void aPassphraseFileHoldsWhatAnAddressMustEscape(@TempDir Path folder) throws Exception {
        Path file = Files.writeString(folder.resolve("secret"), " caf\u00e9 & %41+?#\n");
        Listener listener =
                engine.listen("srt://127.0.0.1:0?passphrasefile=" + file, FlowAcceptor.receiving((_, _, _) -> {}));
        String address = "srt://127.0.0.1:" + listener.localAddress().getPort();
        Flow caller = engine.openSender(address + "?passphrase=caf%C3%A9%20%26%20%2541+?#", FlowSettings.defaults());
        caller.awaitOpen();
        assertTrue(caller.settings().encryption());
        Files.writeString(file, "0123456789\n9876543210\n");
        String said = assertThrows(
                        EvenflowException.class,
                        () -> engine.openSender(address + "?passphrasefile=" + file, FlowSettings.defaults()))
                .getMessage();
        assertEquals("the passphrase file " + file + " is unusable: it has more than one line", said);
    }
}
