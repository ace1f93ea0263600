package io.evenflow;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import com.sun.management.ThreadMXBean;
import io.evenflow.flow.CongestionControl;
import io.evenflow.flow.Counter;
import io.evenflow.flow.FailureCause;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.PayloadInfoHandler;
import io.evenflow.flow.PayloadKind;
import io.evenflow.flow.SharedKey;
import io.evenflow.linux.crypto.LibCryptoGcm;
import java.lang.management.ManagementFactory;
import java.nio.charset.StandardCharsets;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicLong;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A latency and encryption on real sockets. The protocol's own tests cover loss and congestion. */
class LiveFlowTest {
    private static final FlowSettings LIVE = FlowSettings.defaults().withLatency(Duration.ofMillis(300));
    private static final FlowSettings KEYED = FlowSettings.defaults().withKey(SharedKey.of(new byte[16]));

    private final EngineFixture fixture = new EngineFixture();

    @AfterEach
    void close() {
        fixture.close();
    }

    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    void playsOutInOrderNoSoonerThanTheLatencyAndLosesNothingOnClosing(boolean encrypts) throws Exception {
        Engine engine = fixture.engine(IoMode.AUTO);
        FlowSettings own = KEYED.withEncryption(encrypts);
        List<Integer> played = new CopyOnWriteArrayList<>();
        AtomicLong leastDelayNs = new AtomicLong(Long.MAX_VALUE);
        PayloadInfoHandler handler = (buffer, offset, length, info) -> {
            played.add(length);
            leastDelayNs.accumulateAndGet(System.nanoTime() - info.sendTimeNs(), Math::min);
        };
        // Only the listener asks for the latency, which is far longer than a pause of the host.
        Listener listener = engine.listen(
                "tfrc://127.0.0.1:0", own.withLatency(Duration.ofSeconds(3)), FlowAcceptor.receiving(handler));
        Sender sender = engine.openSender(EngineFixture.address(listener), own);
        sender.awaitOpen();
        List<Integer> lengths = List.of(0, 1, 1316, 1400, 20_000, 65_507, 7);
        for (int length : lengths) {
            assertEquals(Offer.ACCEPTED, sender.offer(new byte[length], 0, length, PayloadKind.PICTURE_START));
        }
        sender.close();
        EngineFixture.awaitSuccess(sender);
        assertEquals(lengths, played);
        assertTrue(leastDelayNs.get() >= 2_999_000_000L, leastDelayNs + " ns");
        assertEquals(lengths.size(), sender.get(Counter.PAYLOADS_SENT));
        assertEquals(CongestionControl.LIVE, sender.settings().congestionControl());
    }

    @Test
    void bothEndsLearnOfAWrongKeyOrOfEncryptionAtOneEnd() throws Exception {
        Engine engine = fixture.engine(IoMode.AUTO);
        FlowSettings stranger = KEYED.withKey(SharedKey.of("another key, as long".getBytes(StandardCharsets.UTF_8)))
                .withEncryption(true);
        for (FlowSettings client : List.of(KEYED.withEncryption(false), stranger)) {
            Listener listener = engine.listen(
                    "tfrc://127.0.0.1:0", KEYED.withEncryption(true), FlowAcceptor.receiving((_, _, _) -> {}));
            Sender sender = engine.openSender(EngineFixture.address(listener), client);
            assertEquals(
                    FailureCause.AUTHENTICATION,
                    assertThrows(EvenflowException.class, sender::awaitOpen).failureCause());
        }
        String notices = String.join("; ", fixture.notices);
        assertTrue(notices.contains("the listener encrypts, and the end that connects does not"), notices);
        assertTrue(notices.contains("it has a different key"), notices);
    }

    @Test
    void refusesWhatAProtocolCannotDo() {
        Engine engine = fixture.engine(IoMode.AUTO);
        assertThrows(
                IllegalArgumentException.class,
                () -> engine.openSender("tfrc://127.0.0.1:9", LIVE.withEncryption(true)));
        for (String scheme : List.of("dccp", "udp")) {
            assertThrows(EvenflowException.class, () -> engine.openSender(scheme + "://127.0.0.1:9", LIVE));
            assertThrows(
                    EvenflowException.class,
                    () -> engine.openSender(scheme + "://127.0.0.1:9", KEYED.withEncryption(true)));
        }
    }

    @Test
    @Tag("slow")
    void anEncryptedStreamAllocatesNothingForEachPacket() throws Exception {
        assumeTrue(LibCryptoGcm.isAvailable(), "libcrypto is missing");
        Engine engine = fixture.engine(EngineSettings.defaults().withThreading(Threading.CALLER));
        FlowSettings own = KEYED.withEncryption(true);
        AtomicLong played = new AtomicLong();
        Listener listener =
                engine.listen("tfrc://127.0.0.1:0", own, FlowAcceptor.receiving((_, _, _) -> played.incrementAndGet()));
        Sender sender = engine.openSender(EngineFixture.address(listener), own.withLatency(Duration.ofMillis(50)));
        byte[] payload = new byte[1316];
        ThreadMXBean threads = (ThreadMXBean) ManagementFactory.getThreadMXBean();
        long allocated = 0;
        for (int pass = 1; pass <= 2; pass++) {
            allocated = -threads.getCurrentThreadAllocatedBytes();
            while (played.get() < pass * 100_000L && sender.failure().isEmpty()) {
                sender.offer(payload);
                engine.poll();
            }
            allocated += threads.getCurrentThreadAllocatedBytes();
        }
        assertEquals(Optional.empty(), sender.failure());
        assertTrue(allocated < 100_000 * 8, allocated + " bytes");
    }
}
