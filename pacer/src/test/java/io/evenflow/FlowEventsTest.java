package io.evenflow;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertNotEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.engine.pattern.Filler;
import io.evenflow.flow.Counter;
import io.evenflow.flow.FailureCause;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.PayloadHandler;
import io.evenflow.flow.PayloadInfo;
import io.evenflow.flow.PayloadInfoHandler;
import io.evenflow.flow.SharedKey;
import io.evenflow.flow.TfrcSettings;
import io.evenflow.tfrc.core.plan.TestLimits;
import java.nio.charset.StandardCharsets;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.ResourceBundle;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicLong;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What an application is told of a flow: events, failure causes, stream IDs, deadlines and log lines. */
class FlowEventsTest {
    private static final FlowSettings DEFAULTS = FlowSettings.defaults();
    private static final PayloadHandler DISCARD = (buffer, offset, length) -> {};

    private final EngineFixture rig = new EngineFixture();
    private final List<String> events = new CopyOnWriteArrayList<>();

    @AfterEach
    void closeEngines() {
        rig.close();
    }

    private System.Logger logger() {
        return new System.Logger() {
            @Override
            public String getName() {
                return "test";
            }

            @Override
            public boolean isLoggable(Level level) {
                return true;
            }

            @Override
            public void log(Level level, ResourceBundle bundle, String text, Throwable thrown) {
                events.add(level + " " + text);
            }

            @Override
            public void log(Level level, ResourceBundle bundle, String text, Object... parameters) {
                events.add(level + " " + text);
            }
        };
    }

    @Test
    void tellsOfTheOpeningAndTheCloseOnceEvenToALateListener() throws InterruptedException {
        Engine engine = rig.engine(EngineSettings.defaults().withThreading(Threading.CALLER));
        Sender sender = engine.openSender(EngineFixture.address(rig.listen(engine, DISCARD)), DEFAULTS);
        sender.onOpen(() -> events.add("open " + sender.state()));
        sender.onClose(() -> events.add("close " + sender.state()));
        assertEquals(List.of(), events);
        sender.awaitOpen();
        sender.close();
        sender.onOpen(() -> events.add("late open"));
        sender.onClose(() -> events.add("late close"));
        assertEquals(List.of("open OPEN", "close CLOSED", "late open", "late close"), events);
        assertEquals(Optional.empty(), sender.failureCause());
    }

    @Test
    void aRefusedFlowClosesWithoutOpening() {
        Engine engine = rig.engine(EngineSettings.defaults().withThreading(Threading.CALLER));
        Listener listener = engine.listen("tfrc://127.0.0.1:0", request -> request.refuse("no"));
        Sender sender = engine.openSender(EngineFixture.address(listener), DEFAULTS);
        sender.onOpen(() -> events.add("open"));
        sender.onClose(() -> events.add("close " + sender.failureCause().orElseThrow()));
        assertEquals(
                FailureCause.REFUSED,
                assertThrows(EvenflowException.class, sender::awaitOpen).failureCause());
        assertEquals(List.of("close REFUSED"), events);
    }

    @Test
    void saysOnceThatAFullQueueHasRoomAgain() throws InterruptedException {
        Engine engine = rig.engine(EngineSettings.defaults().withThreading(Threading.CALLER));
        Sender sender = engine.openSender(
                EngineFixture.address(rig.listen(engine, DISCARD)),
                DEFAULTS.withQueueBytes(1 << 16).withMaxBitsPerSecond(5_000_000));
        AtomicLong sentByThen = new AtomicLong();
        sender.onWritable(() -> {
            events.add("writable");
            sentByThen.set(sender.get(Counter.PAYLOADS_SENT));
        });
        int accepted = 0;
        while (sender.offer(new byte[1008]) == Offer.ACCEPTED) {
            accepted++;
        }
        sender.close();
        // Each payload takes 1024 of the queue's 65,536 bytes.
        assertEquals(64, accepted);
        assertEquals(List.of("writable"), events);
        assertTrue(sentByThen.get() >= 32 && sentByThen.get() < 64, sentByThen + " had been sent");
    }

    @ParameterizedTest
    @ValueSource(strings = {"tfrc", "dccp"})
    void handsTheStreamIdToTheAcceptor(String scheme) throws InterruptedException {
        Engine engine = rig.engine(IoMode.AUTO);
        FlowSettings keyed = DEFAULTS.withKey(SharedKey.of(new byte[16])).withEncryption(false);
        Listener listener = engine.listen(scheme + "://127.0.0.1:0", keyed, request -> {
            events.add(request.streamId());
            request.receive(DEFAULTS, DISCARD);
        });
        String address = scheme + "://127.0.0.1:" + listener.localAddress().getPort();
        String longest = "é".repeat(127) + "x";
        Sender named = engine.openSender(address, keyed.withStreamId(longest));
        named.awaitOpen();
        engine.openSender(address + "?streamid=#!::r=live", keyed).awaitOpen();
        engine.openSender(address, keyed).awaitOpen();
        engine.openSender(address + "?streamid=a%26b+100%", keyed).awaitOpen();
        assertEquals(List.of(longest, "#!::r=live", "", "a&b+100%"), events);
        assertEquals(longest, named.settings().streamId());
    }

    @Test
    void refusesAStreamIdThatCannotBeCarried() {
        assertThrows(IllegalArgumentException.class, () -> DEFAULTS.withStreamId("é".repeat(257)));
        assertThrows(IllegalArgumentException.class, () -> DEFAULTS.withStreamId("a\nb"));
        Engine engine = rig.engine(IoMode.AUTO);
        assertEquals(
                "tfrc:// carries a stream ID of at most 255 bytes",
                assertThrows(
                                EvenflowException.class,
                                () -> engine.openSender("tfrc://127.0.0.1:9", DEFAULTS.withStreamId("é".repeat(128))))
                        .getMessage());
        assertEquals(
                "udp:// has no handshake to carry a stream ID",
                assertThrows(
                                EvenflowException.class,
                                () -> engine.openSender("udp://127.0.0.1:9", DEFAULTS.withStreamId("a")))
                        .getMessage());
    }

    @ParameterizedTest
    @ValueSource(strings = {"tfrc", "dccp", "udp"})
    void givesEachPayloadsNumberAndTimes(String scheme) throws InterruptedException {
        Engine engine = rig.engine(IoMode.AUTO);
        List<long[]> seen = new CopyOnWriteArrayList<>();
        PayloadInfoHandler handler = (buffer, offset, length, info) -> seen.add(new long[] {
            info.sequenceNumber(),
            info.lostBefore(),
            info.sendTimeNs(),
            info.arrivalTimeNs(),
            info.sharesClock() ? 1 : 0
        });
        boolean plain = scheme.equals("udp");
        String any = scheme + "://127.0.0.1:0";
        int port = (plain
                        ? engine.openReceiver(any, DEFAULTS, handler).socket().localAddress()
                        : engine.listen(any, FlowAcceptor.receiving(handler)).localAddress())
                .getPort();
        long startNs = System.nanoTime();
        engine.openSender(scheme + "://127.0.0.1:" + port, TestLimits.withPacketLimit(DEFAULTS, 50), Filler.SOURCE);
        EngineFixture.await(() -> seen.size() == 50);
        long previous = -1;
        for (long[] info : seen) {
            assertTrue(scheme.equals("dccp") ? info[0] > previous : info[0] == previous + 1);
            assertEquals(0, info[1]);
            assertTrue(plain ? info[2] == PayloadInfo.UNKNOWN : startNs < info[2] && info[2] < info[3]);
            assertTrue(startNs < info[3] && info[3] < System.nanoTime());
            assertEquals(plain ? 0 : 1, info[4]);
            previous = info[0];
        }
    }

    @Test
    void namesTheKindOfEachFailure() throws InterruptedException {
        Engine engine = rig.engine(IoMode.AUTO);
        Listener throwing = rig.listen(engine, (buffer, offset, length) -> {
            throw new IllegalStateException();
        });
        Listener keyed = engine.listen(
                "tfrc://127.0.0.1:0", DEFAULTS.withKey(SharedKey.of(new byte[16])), FlowAcceptor.receiving(DISCARD));
        Listener service = engine.listen("dccp://127.0.0.1:0?service=1", FlowAcceptor.receiving(DISCARD));
        Listener gone = rig.listen(engine, DISCARD);
        gone.close();
        Map<String, FailureCause> causes = Map.of(
                EngineFixture.address(throwing), FailureCause.PEER_ABORTED,
                EngineFixture.address(keyed), FailureCause.AUTHENTICATION,
                EngineFixture.address(service), FailureCause.NO_ANSWER,
                EngineFixture.address(gone), FailureCause.NOT_LISTENING,
                EngineFixture.address(service).replace("tfrc", "dccp"), FailureCause.WRONG_SERVICE);
        Map<String, Flow> flows = new HashMap<>();
        causes.keySet().forEach(address -> flows.put(address, engine.openSender(address, DEFAULTS, Filler.SOURCE)));
        for (String address : causes.keySet()) {
            assertTrue(flows.get(address).awaitClosed(EngineFixture.PATIENCE));
            assertEquals(
                    Optional.of(causes.get(address)),
                    flows.get(address).failureCause(),
                    flows.get(address).failure().toString());
        }
        assertEquals(Optional.of(FailureCause.CALLBACK_FAILED), rig.accepted().failureCause());
        assertEquals(
                FailureCause.SYSTEM_ERROR,
                assertThrows(EvenflowException.class, () -> engine.listen(EngineFixture.address(keyed), request -> {}))
                        .failureCause());
        Flow last = engine.openReceiver("udp://127.0.0.1:0", DEFAULTS, DISCARD);
        engine.close();
        assertEquals(Optional.of(FailureCause.ENGINE_CLOSED), last.failureCause());
    }

    @Test
    void givesTheTimeOfTheNextPacketToACallerThatPolls() throws InterruptedException {
        Engine engine = rig.engine(EngineSettings.defaults().withThreading(Threading.CALLER));
        assertEquals(Long.MAX_VALUE, engine.nextDeadlineNs());
        Flow receiver = engine.openReceiver("udp://127.0.0.1:0", DEFAULTS, DISCARD);
        long beforeNs = System.nanoTime();
        // One datagram of 1400 bytes in 10 s.
        Flow sender = engine.openSender(
                "udp://127.0.0.1:" + receiver.socket().localAddress().getPort(),
                DEFAULTS.withMaxBitsPerSecond(1120),
                Filler.SOURCE);
        assertTrue(engine.nextDeadlineNs() <= System.nanoTime());
        EngineFixture.await(() -> engine.poll() == 0 && sender.get(Counter.PACKETS_SENT) == 1);
        long sentNs = engine.nextDeadlineNs() - 10_000_000_000L;
        assertTrue(beforeNs - 20_000 < sentNs && sentNs < System.nanoTime());
        assertThrows(IllegalStateException.class, rig.engine(IoMode.AUTO)::nextDeadlineNs);
    }

    @Test
    void logsAFlowsLifeAsDebugAndAListenersExceptionAsAnError() throws InterruptedException {
        Engine engine = rig.engine(
                EngineSettings.defaults().withThreading(Threading.CALLER).withLogger(logger()));
        Flow flow = engine.openReceiver("udp://127.0.0.1:0", DEFAULTS, DISCARD);
        flow.onOpen(() -> {
            throw new IllegalStateException();
        });
        flow.awaitOpen();
        flow.close();
        String name = "127.0.0.1:" + flow.socket().localAddress().getPort();
        assertEquals(
                List.of("DEBUG flow opened: " + name, "ERROR an event listener threw", "DEBUG flow closed: " + name),
                events);
        assertEquals(Optional.empty(), flow.failure());
        EngineSettings.defaults().withLogger(logger()).noticeHandler().accept("a fallback");
        assertEquals("WARNING a fallback", events.getLast());
    }

    @Test
    void settingsAreEqualByValueAndPrintNoKey() {
        FlowSettings keyed = DEFAULTS.withKey(SharedKey.of("0123456789abcdef".getBytes(StandardCharsets.UTF_8)));
        FlowSettings roundTrip = DEFAULTS.withDscp(1)
                .withDscp(0)
                .withTfrc(TfrcSettings.defaults().withLossIntervals(8));
        assertEquals(DEFAULTS, roundTrip);
        assertEquals(DEFAULTS.hashCode(), roundTrip.hashCode());
        assertNotEquals(DEFAULTS, keyed);
        assertNotEquals(DEFAULTS, DEFAULTS.withTfrc(TfrcSettings.defaults().withLossIntervals(9)));
        assertEquals(
                EngineSettings.defaults().withCpus(List.of(1)),
                EngineSettings.defaults().withCpus(List.of(1)));
        assertNotEquals(EngineSettings.defaults(), EngineSettings.defaults().withCpus(List.of(1)));
        assertTrue(
                keyed.toString()
                        .matches("FlowSettings\\{.*lossIntervals=8.*datagramLength=1400.*key=SharedKey\\[hidden].*"),
                keyed.toString());
    }
}
