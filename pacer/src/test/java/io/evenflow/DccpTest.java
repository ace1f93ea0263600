package io.evenflow;

import static io.evenflow.EngineFixture.awaitSuccess;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.flow.CongestionControl;
import io.evenflow.flow.Counter;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.PayloadHandler;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import org.agrona.DirectBuffer;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

@Timeout(60)
class DccpTest {
    private static final int PACKETS = 1000;
    private static final FlowSettings MODEST = FlowSettings.defaults().withMaxBitsPerSecond(50_000_000);

    private final EngineFixture rig = new EngineFixture();

    /** Sends numbered payloads of many lengths, and keeps the numbers of those that arrive intact. */
    private static final class Numbered implements PayloadHandler {
        final List<Integer> intact = new ArrayList<>();
        private final AtomicInteger next = new AtomicInteger();

        private static byte[] body(int number) {
            byte[] bytes = new byte[number % 1000];
            new SplittableRandom(number).nextBytes(bytes);
            return bytes;
        }

        PayloadSource source() {
            return (buffer, offset, max) -> {
                int number = next.getAndIncrement();
                buffer.putInt(offset, number);
                buffer.putBytes(offset + Integer.BYTES, body(number));
                return number >= PACKETS ? PayloadSource.END : Integer.BYTES + body(number).length;
            };
        }

        @Override
        public void onPayload(DirectBuffer buffer, int offset, int length) {
            byte[] bytes = new byte[length - Integer.BYTES];
            buffer.getBytes(offset + Integer.BYTES, bytes);
            if (Arrays.equals(body(buffer.getInt(offset)), bytes)) {
                intact.add(buffer.getInt(offset));
            }
        }
    }

    @AfterEach
    void closeEngines() {
        rig.close();
    }

    @ParameterizedTest
    @CsvSource({
        "IO_URING, true, false",
        "IO_URING, true, true",
        "IO_URING, false, true",
        "SENDMMSG, false, false",
        "SENDMMSG, true, true"
    })
    void carriesPayloadsIntactInUdp(IoMode io, boolean clientSends, boolean ecn) throws Exception {
        assertCarries(rig.engine(io), "dccp", "127.0.0.1", clientSends, ecn);
    }

    @Test
    @Tag("slow")
    void carriesPayloadsIntactOverIpToAListenerOnEveryAddress() throws Exception {
        Namespace.run("ip addr add 2001:db8::7 dev lo nodad", DccpTest.class);
    }

    /** The part of the test above that runs in a namespace. */
    public static void main(String[] arguments) throws Exception {
        try (EngineFixture own = new EngineFixture()) {
            for (IoMode io : List.of(IoMode.AUTO, IoMode.SENDMMSG)) {
                Engine engine = own.engine(io);
                assertCarries(engine, "dccp+ip", "127.0.0.7", io == IoMode.AUTO, true);
                assertCarries(engine, "dccp+ip", "[2001:db8::7]", io != IoMode.AUTO, true);
            }
            assertEquals(List.of(), own.notices);
            assertSharesItsPortOnlyWithUdp(own.engine(IoMode.AUTO));
        }
    }

    private static void assertSharesItsPortOnlyWithUdp(Engine engine) {
        FlowAcceptor nobody = request -> request.refuse("no");
        engine.listen("dccp://:5001", nobody);
        Listener first = engine.listen("dccp+ip://:5001", nobody);
        assertEquals(
                "cannot listen on port 5001: address already in use",
                assertThrows(EvenflowException.class, () -> engine.listen("dccp+ip://:5001", nobody))
                        .getMessage());
        first.close();
        assertEquals(
                5001, engine.listen("dccp+ip://:5001", nobody).localAddress().getPort());
    }

    private static void assertCarries(Engine engine, String scheme, String host, boolean clientSends, boolean ecn)
            throws Exception {
        Numbered payloads = new Numbered();
        CompletableFuture<Flow> answer = new CompletableFuture<>();
        boolean overIp = scheme.equals("dccp+ip");
        Listener listener = engine.listen(
                scheme + "://" + (overIp ? "" : host) + ":0?service=SC:test",
                request -> answer.complete(
                        request.peerSends()
                                ? request.receive(request.settings(), payloads)
                                : request.send(request.settings(), payloads.source())));
        // RFC 4340 §8.1.2: the same service code, as the number that its four letters make.
        String address = scheme + "://" + host + ":" + listener.localAddress().getPort() + "?service=SC=x74657374";
        Flow client = clientSends
                ? engine.openSender(address, MODEST.withEcn(ecn), payloads.source())
                : engine.openReceiver(address, MODEST.withEcn(ecn), payloads);
        awaitSuccess(client);
        Flow accepted = answer.get(EngineFixture.PATIENCE.toSeconds(), TimeUnit.SECONDS);
        awaitSuccess(accepted);
        Flow sender = clientSends ? client : accepted;
        Flow receiver = clientSends ? accepted : client;

        assertEquals(client.socket().localAddress(), accepted.socket().remoteAddress());
        assertEquals(PACKETS, sender.get(Counter.PACKETS_SENT));
        assertEquals(PACKETS, receiver.get(Counter.PACKETS_RECEIVED) + receiver.get(Counter.PACKETS_LOST));
        assertEquals(
                receiver.get(Counter.PACKETS_RECEIVED),
                payloads.intact.stream().distinct().count());
        assertEquals(receiver.get(Counter.PACKETS_RECEIVED), payloads.intact.size());
        assertEquals(payloads.intact.size(), sender.peerStats().orElseThrow().get(Counter.PACKETS_RECEIVED));
        assertEquals(ecn, sender.settings().ecn());
        assertEquals(0, sender.get(Counter.NONCE_FAILURES));
        assertFalse(overIp && (sender.socket().gso() || receiver.socket().gro()));
    }

    @ParameterizedTest
    @CsvSource(
            delimiter = '|',
            value = {
                "dccp://127.0.0.1:9?peer=sends | 'peer' does not apply",
                "dccp://127.0.0.1:9?peer=both | sends or receives",
                "dccp://127.0.0.1:9?service=SC:toolong | service code",
                "tfrc://127.0.0.1:9?service=1 | 'service' does not apply"
            })
    void namesWhatIsWrongWithAnAddress(String address, String cause) {
        Engine engine = rig.engine(IoMode.AUTO);
        String message = assertThrows(EvenflowException.class, () -> engine.openSender(address, MODEST))
                .getMessage();
        assertTrue(message.contains(cause), message);
    }

    @Test
    void refusesToRunWithoutCongestionControl() {
        Engine engine = rig.engine(IoMode.AUTO);
        FlowSettings none = MODEST.withCongestionControl(CongestionControl.NONE);
        String message = assertThrows(EvenflowException.class, () -> engine.openSender("dccp://127.0.0.1:9", none))
                .getMessage();
        assertTrue(message.contains("DCCP"), message);
    }
}
