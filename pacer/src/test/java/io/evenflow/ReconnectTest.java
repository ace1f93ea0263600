package io.evenflow;

import static io.evenflow.EngineFixture.PATIENCE;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.flow.Counter;
import io.evenflow.flow.FailureCause;
import io.evenflow.flow.FlowSettings;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.BooleanSupplier;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** Flows that outlive their connections. The test's own thread polls, so nothing happens between its steps. */
class ReconnectTest {
    private static final FlowSettings RECONNECT = FlowSettings.defaults().withReconnect(true);

    private final EngineFixture fixture = new EngineFixture();
    private final List<Flow> accepted = new CopyOnWriteArrayList<>();
    private final List<String> events = new CopyOnWriteArrayList<>();
    private final AtomicInteger received = new AtomicInteger();
    private final AtomicInteger refusalsLeft = new AtomicInteger();
    private Engine engine;
    private boolean polls;

    @AfterEach
    void closeEngines() {
        fixture.close();
    }

    private String start(Threading threading) {
        engine = fixture.engine(EngineSettings.defaults().withThreading(threading));
        polls = threading == Threading.CALLER;
        return EngineFixture.address(engine.listen("tfrc://127.0.0.1:0", request -> {
            if (refusalsLeft.getAndDecrement() > 0) {
                request.refuse("not yet");
            } else if (request.peerSends()) {
                accepted.add(request.receive(request.settings(), (_, _, _) -> received.incrementAndGet()));
            } else {
                accepted.add(request.send(request.settings()));
            }
        }));
    }

    private void await(BooleanSupplier condition) throws InterruptedException {
        EngineFixture.await(() -> {
            while (polls && !condition.getAsBoolean() && engine.poll() > 0) {
                Thread.onSpinWait();
            }
            return condition.getAsBoolean();
        });
    }

    private <F extends Flow> F watched(F flow) {
        flow.onConnection(new Flow.ConnectionListener() {
            @Override
            public void onOpen(Flow connection) {
                events.add("open");
            }

            @Override
            public void onClose(Flow connection) {
                events.add(connection.failureCause().map(Enum::name).orElse("closed"));
            }
        });
        return flow;
    }

    @ParameterizedTest
    @EnumSource(Threading.class)
    void aSenderOutlivesItsConnectionAndCountsOverAllOfThem(Threading threading) throws Exception {
        Sender sender = watched(reconnectingSender(threading));
        assertEquals(Offer.ACCEPTED, sender.offer(new byte[10]));
        await(() -> received.get() == 1 && events.size() == 1 && accepted.size() == 1);
        accepted.getFirst().abort("restarting");
        await(() -> events.size() == 3);
        assertEquals(Flow.State.OPEN, sender.state());
        assertEquals(Offer.ACCEPTED, sender.offer(new byte[10]));
        sender.close();

        assertEquals(List.of("open", "PEER_ABORTED", "open", "closed"), events);
        assertEquals(Optional.empty(), sender.failure());
        assertEquals(2, received.get());
        assertEquals(2, sender.get(Counter.PAYLOADS_SENT));
        assertEquals(2, sender.stats().get(Counter.PAYLOADS_SENT));
        assertEquals(1, sender.get(Counter.RECONNECTIONS));
        assertEquals(Offer.CLOSED, sender.offer(new byte[10]));
    }

    private Sender reconnectingSender(Threading threading) {
        String address = start(threading);
        return engine.openSender(address, RECONNECT);
    }

    @Test
    void everyPayloadOfferedWithoutAConnectionIsCounted() throws Exception {
        refusalsLeft.set(Integer.MAX_VALUE);
        Sender sender = reconnectingSender(Threading.CALLER);
        List<Offer> between = new CopyOnWriteArrayList<>();
        sender.onConnection(new Flow.ConnectionListener() {
            @Override
            public void onClose(Flow connection) {
                between.add(sender.offer(new byte[10]));
                sender.finish();
            }
        });
        assertEquals(Offer.ACCEPTED, sender.offer(new byte[10]));
        assertTrue(sender.awaitClosed(PATIENCE));

        assertEquals(List.of(Offer.NOT_CONNECTED), between);
        assertEquals(1, sender.get(Counter.PAYLOADS_DISCARDED));
        assertEquals(1, sender.get(Counter.PAYLOADS_NOT_CONNECTED));
    }

    @Test
    void aReceiverComesBackAfterItsPeerClosesInOrderUntilItIsToldNotTo() throws Exception {
        String address = start(Threading.CALLER);
        Flow receiver = watched(engine.openReceiver(address, RECONNECT, (_, _, _) -> received.incrementAndGet()));
        for (int connections = 1; connections <= 2; connections++) {
            int expected = connections;
            await(() -> events.size() == 2 * expected - 1);
            if (connections == 2) {
                receiver.stopReconnecting();
            }
            ((Sender) accepted.getLast()).offer(new byte[10]);
            accepted.getLast().finish();
        }
        assertTrue(receiver.awaitClosed(PATIENCE));
        assertEquals(List.of("open", "closed", "open", "closed"), events);
        assertEquals(2, receiver.get(Counter.PACKETS_RECEIVED));
    }

    @Test
    void aWholeStreamWaitsForItsPeerAndNeverReconnectsOnceItHasBegun() throws Exception {
        refusalsLeft.set(1);
        String address = start(Threading.CALLER);
        Sender sender = watched(engine.openSender(address, RECONNECT.withWhole(true)));
        List<Offer> offers = new CopyOnWriteArrayList<>();
        sender.onWritable(() -> offers.add(sender.offer(new byte[10])));
        offers.add(sender.offer(new byte[10]));
        await(() -> received.get() == 1);
        // A repeat of the refused request may have been accepted too.
        accepted.forEach(flow -> flow.abort("the disk is full"));
        assertTrue(sender.awaitClosed(PATIENCE));

        assertEquals(List.of(Offer.BACK_PRESSURE, Offer.ACCEPTED), offers);
        assertEquals(3, events.size(), events.toString());
        assertTrue(sender.failure().orElseThrow().contains("the disk is full"));
    }

    @Test
    void theEndOfASourceEndsTheFlow() throws Exception {
        String address = start(Threading.CALLER);
        Flow sender = watched(engine.openSender(address, RECONNECT, (_, _, _) -> PayloadSource.END));
        EngineFixture.awaitSuccess(sender);
        assertEquals(List.of("open", "closed"), events);
    }

    @Test
    void aHandlerThatThrowsEndsTheFlow() throws Exception {
        String address = start(Threading.CALLER);
        Flow receiver = engine.openReceiver(address, RECONNECT, (_, _, _) -> {
            throw new IllegalStateException("a bug");
        });
        receiver.awaitOpen();
        ((Sender) accepted.getFirst()).offer(new byte[10]);
        assertTrue(receiver.awaitClosed(PATIENCE));
        assertEquals(Optional.of(FailureCause.CALLBACK_FAILED), receiver.failureCause());
    }

    @Test
    void theEnginesCloseEndsTheFlowAndItsConnection() throws Exception {
        Sender sender = watched(reconnectingSender(Threading.CALLER));
        sender.awaitOpen();
        engine.close();
        assertEquals(List.of("open", "ENGINE_CLOSED"), events);
        assertEquals(Optional.of(FailureCause.ENGINE_CLOSED), sender.failureCause());
        assertEquals(Offer.CLOSED, sender.offer(new byte[10]));
    }
}
