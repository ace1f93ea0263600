package io.evenflow;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.PayloadHandler;
import io.evenflow.flow.SharedKey;
import java.nio.charset.StandardCharsets;
import java.util.List;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.function.Executable;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** A setting that asks for secrecy is honoured or refused, and no message shows a secret. */
class SecrecyTest {
    private static final FlowSettings OPEN = FlowSettings.defaults();
    private static final FlowSettings KEYED = OPEN.withKey(key("a"));
    private static final PayloadHandler DISCARD = (_, _, _) -> {};

    @AutoClose
    private final EngineFixture fixture = new EngineFixture();

    private final Engine engine = fixture.engine(IoMode.AUTO);

    private static SharedKey key(String letter) {
        return SharedKey.of(letter.repeat(16).getBytes(StandardCharsets.UTF_8));
    }

    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void aKeyEncryptsUnlessThatIsTurnedOff(boolean encrypts) throws InterruptedException {
        FlowSettings own = encrypts ? KEYED : OPEN.withEncryption(false).withKey(key("a"));
        Listener listener = engine.listen("tfrc://127.0.0.1:0", own, FlowAcceptor.receiving(DISCARD));
        Sender sender = engine.openSender(EngineFixture.address(listener), own);
        sender.awaitOpen();
        assertEquals(encrypts, sender.settings().encryption());
    }

    @ParameterizedTest
    @CsvSource({
        "dccp://127.0.0.1:9, withEncryption(false)",
        "dccp+ip://127.0.0.1:9, withEncryption(false)",
        "tfmcc://[ff01::1]:9, withEncryption(false)",
        "srt://127.0.0.1:9, passphrase",
        "udp://127.0.0.1:9, neither a key"
    })
    void everyCallRefusesSecrecyThatItsProtocolCannotGive(String address, String advice) {
        for (Executable call : calls(address, KEYED)) {
            String said = assertThrows(EvenflowException.class, call).getMessage();
            assertTrue(said.contains(advice) || said.contains("no handshake to listen for"), said);
        }
        for (Executable call : calls(address, OPEN.withEncryption(true))) {
            String said = assertThrows(RuntimeException.class, call).getMessage();
            assertTrue(said.contains("encrypt") || said.contains("no handshake to listen for"), said);
        }
    }

    private List<Executable> calls(String address, FlowSettings settings) {
        return List.of(
                () -> engine.openSender(address, settings),
                () -> engine.openReceiver(address, settings, DISCARD),
                () -> engine.listen(address, settings, FlowAcceptor.receiving(DISCARD)));
    }

    @ParameterizedTest
    @CsvSource({
        "srt, false, encryption, give the listener's address a passphrase",
        "srt, false, key, takes no key",
        "tfrc, false, encryption, give listen a key",
        "tfrc, true, encryption, leave its encryption on",
        "tfrc, false, key, a key that the listener does not have",
        "tfrc, true, key, a key that the listener does not have",
        "dccp, false, encryption, cannot encrypt",
        "dccp, false, key, a key that the listener does not have",
        "dccp, true, key, a key that the listener does not have"
    })
    void aGrantOfSecrecyThatTheListenerLacksIsAnError(String scheme, boolean keyed, String grants, String reason) {
        FlowSettings own = keyed ? KEYED.withEncryption(false) : OPEN;
        Listener listener = engine.listen(scheme + "://127.0.0.1:0", own, request -> {
            FlowSettings granted = grants.equals("key")
                    ? request.settings().withKey(key("b")).withEncryption(false)
                    : request.settings().withEncryption(true);
            if (request.peerSends()) {
                request.receive(granted, DISCARD);
            } else {
                request.send(granted);
            }
        });
        String address = scheme + "://127.0.0.1:" + listener.localAddress().getPort();
        for (Flow flow : List.of(
                engine.openSender(address, own),
                engine.openReceiver(address, own.withStreamId("#!::m=request"), DISCARD))) {
            String said = assertThrows(EvenflowException.class, flow::awaitOpen).getMessage();
            assertTrue(said.contains(reason), said);
        }
        assertTrue(fixture.notices.stream().anyMatch(notice -> notice.contains(reason)), fixture.notices::toString);
    }

    @Test
    void neitherEndShowsTheCredentialsOfAStreamIdThatIsRefused() {
        Listener listener = engine.listen("srt://127.0.0.1:0?streamid=news", FlowAcceptor.receiving(DISCARD));
        String address = "srt://127.0.0.1:" + listener.localAddress().getPort() + "?streamid=publish:cam:joe:topsecret";
        String said = assertThrows(EvenflowException.class, engine.openSender(address, OPEN)::awaitOpen)
                .getMessage();
        assertTrue(said.contains("'publish:cam:***'"), said);
        assertFalse((fixture.notices + " " + FlowAddress.parse(address)).contains("topsecret"));
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "srt://h:99999?streamid=publish:cam:joe:topsecret",
                "srt:/h?streamid=#!::u=joe,s=topsecret",
                "srt://127.0.0.1:9?latency=200?streamid=cam?key=topsecret",
                "srt://127.0.0.1:9?streamid=publish:cam:joe:x&topsecret=1",
                "srt://127.0.0.1:9?streamid=publish:cam:joe:x&topsecret",
                "srt://127.0.0.1:9?streamid=cam&token=topsecret",
                "srt://127.0.0.1:9?streamid=a&streamid=read:cam:joe:topsecret",
                "udp://127.0.0.1:9?streamid=read:cam:joe:topsecret"
            })
    void noErrorShowsTheCredentialsOfAnAddress(String address) {
        String said = assertThrows(EvenflowException.class, () -> engine.openSender(address, OPEN))
                .getMessage();
        assertFalse(said.contains("topsecret"), said);
    }
}
