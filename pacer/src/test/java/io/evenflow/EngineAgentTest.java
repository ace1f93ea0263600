package io.evenflow;

import static io.evenflow.EngineFixture.address;
import static io.evenflow.EngineFixture.await;
import static io.evenflow.EngineFixture.awaitSuccess;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertNotEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.evenflow.flow.Counter;
import io.evenflow.flow.FailureCause;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.PayloadHandler;
import java.net.DatagramSocket;
import java.net.SocketException;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.FutureTask;
import java.util.stream.IntStream;
import org.agrona.concurrent.Agent;
import org.agrona.concurrent.AgentInvoker;
import org.agrona.concurrent.AgentRunner;
import org.agrona.concurrent.BackoffIdleStrategy;
import org.agrona.concurrent.CompositeAgent;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

/** The engine under Agrona's own runner, invoker and composite, and the ways to close it without waiting. */
@Timeout(60)
class EngineAgentTest {
    private static final EngineSettings CALLER = EngineSettings.defaults().withThreading(Threading.CALLER);
    private static final FlowSettings SLOW = FlowSettings.defaults().withMaxBitsPerSecond(2_000_000);
    private static final PayloadHandler DISCARD = (buffer, offset, length) -> {};
    private static final int PAYLOADS = 20;

    private final EngineFixture rig = new EngineFixture();
    private final List<Throwable> errors = new CopyOnWriteArrayList<>();

    @AfterEach
    void close() {
        rig.close();
        assertEquals(List.of(), errors);
    }

    /** Opens a sender to another engine, and fills its queue. */
    private Sender loadedSender(Engine engine, FlowSettings settings) throws InterruptedException {
        Sender sender = engine.openSender(address(rig.listen(rig.engine(IoMode.AUTO), DISCARD)), settings);
        sender.awaitOpen();
        IntStream.range(0, PAYLOADS).forEach(_ -> assertEquals(Offer.ACCEPTED, sender.offer(new byte[1000])));
        return sender;
    }

    private void assertAllArrived(Sender sender) throws InterruptedException {
        assertEquals(Flow.State.CLOSED, sender.state());
        assertEquals(Optional.empty(), sender.failure());
        Flow receiver = rig.accepted();
        awaitSuccess(receiver);
        assertEquals(PAYLOADS, receiver.get(Counter.PACKETS_RECEIVED));
    }

    private AgentInvoker started(Agent agent) {
        AgentInvoker invoker = new AgentInvoker(errors::add, null, agent);
        invoker.start();
        return invoker;
    }

    private static Agent agent(Runnable onStart, Runnable onClose) {
        return new Agent() {
            @Override
            public void onStart() {
                onStart.run();
            }

            @Override
            public int doWork() {
                return 0;
            }

            @Override
            public void onClose() {
                onClose.run();
            }

            @Override
            public String roleName() {
                return "application";
            }
        };
    }

    @ParameterizedTest
    @EnumSource(names = {"IO_URING", "SENDMMSG"})
    void callsBackOnlyOnTheRunnersThreadThoughTheStarterHasGoneAndAnotherWaits(IoMode io) throws Exception {
        Engine engine = rig.engine(CALLER.withIo(io));
        Set<String> threads = ConcurrentHashMap.newKeySet();
        Runnable note = () -> threads.add(Thread.currentThread().getName());
        // This thread asks the kernel for the listener's arrivals, and then ends.
        FutureTask<Listener> opening = new FutureTask<>(() -> {
            Listener listener = rig.listen(engine, (buffer, offset, length) -> note.run());
            engine.poll();
            engine.poll();
            return listener;
        });
        Thread.ofPlatform().start(opening).join();
        CountDownLatch running = new CountDownLatch(1);
        Agent both = new CompositeAgent(engine.agent(), agent(running::countDown, () -> {}));
        try (AgentRunner runner = new AgentRunner(new BackoffIdleStrategy(), errors::add, null, both)) {
            AgentRunner.startOnThread(runner);
            running.await();
            Sender sender = engine.openSender(address(opening.get()), SLOW);
            sender.onClose(note);
            IntStream.range(0, PAYLOADS).forEach(_ -> sender.offer(new byte[1000]));
            sender.close();
            assertAllArrived(sender);
        }
        assertTrue(engine.isClosed());
        assertEquals(Set.of("[evenflow-engine,application]"), threads);
    }

    @Test
    void aCloseOnTheAgentsThreadDoesNotWaitAndLosesNothing() throws InterruptedException {
        Engine engine = rig.engine(CALLER);
        AgentInvoker invoker = started(engine.agent());
        Sender sender = loadedSender(engine, SLOW);
        sender.close();
        assertEquals(0, sender.get(Counter.PACKETS_SENT));
        await(() -> invoker.invoke() >= 0 && sender.state() == Flow.State.CLOSED);
        assertAllArrived(sender);
    }

    @Test
    void closingTheEngineStraightAfterSuchACloseStillSendsAWholeStream() throws InterruptedException {
        Engine engine = rig.engine(CALLER);
        started(engine.agent());
        Sender sender = loadedSender(engine, SLOW.withWhole(true));
        sender.close();
        engine.close();
        assertEquals(Optional.empty(), sender.failure());
        awaitSuccess(rig.accepted());
    }

    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void sendsWhatIsQueuedWhicheverAgentClosesFirst(boolean engineFirst) throws InterruptedException {
        Engine engine = rig.engine(CALLER);
        Sender sender = loadedSender(engine, SLOW);
        Agent application = agent(() -> {}, sender::close);
        started(
                        engineFirst
                                ? new CompositeAgent(engine.agent(), application)
                                : new CompositeAgent(application, engine.agent()))
                .close();
        assertAllArrived(sender);
    }

    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void sendsWhatWasOfferedToAFlowThatIsStillOpeningInTheBackground(boolean whole) throws InterruptedException {
        Engine engine = rig.engine(CALLER);
        AgentInvoker invoker = started(engine.agent());
        Sender sender = engine.openSender(
                address(rig.listen(rig.engine(IoMode.AUTO), DISCARD)),
                SLOW.withBackgroundOpen(true).withWhole(whole));
        IntStream.range(0, PAYLOADS).forEach(_ -> assertEquals(Offer.ACCEPTED, sender.offer(new byte[1000])));
        sender.close();
        invoker.close();
        assertEquals(Optional.empty(), sender.failure());
        assertEquals(PAYLOADS, sender.get(Counter.PAYLOADS_SENT));
        awaitSuccess(rig.accepted());
    }

    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void neverPassesAnUnfinishedWholeStreamOffAsComplete(boolean background) throws InterruptedException {
        Engine engine = rig.engine(CALLER);
        Sender sender = loadedSender(engine, SLOW.withWhole(true).withBackgroundOpen(background));
        started(engine.agent()).close();
        assertEquals(Optional.of(FailureCause.ENGINE_CLOSED), sender.failureCause());
        Flow receiver = rig.accepted();
        assertTrue(receiver.awaitClosed(EngineFixture.PATIENCE));
        assertNotEquals(Optional.empty(), receiver.failure());
    }

    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void givesUpOnAQueueThatWouldTakeMinutes(boolean interrupted) throws InterruptedException {
        Engine engine = rig.engine(CALLER);
        Sender sender = loadedSender(engine, SLOW.withMaxBitsPerSecond(1200));
        AgentInvoker invoker = started(engine.agent());
        if (interrupted) {
            Thread.currentThread().interrupt();
        }
        invoker.close();
        assertEquals(interrupted, Thread.interrupted());
        assertTrue(engine.isClosed());
        assertEquals(Optional.of(FailureCause.ENGINE_CLOSED), sender.failureCause());
        assertEquals(PAYLOADS, sender.get(Counter.PAYLOADS_SENT) + sender.get(Counter.PAYLOADS_DISCARDED));
    }

    @Test
    void closesInTheSameTurnWhenACallbackClosesItsInvoker() {
        Engine engine = rig.engine(CALLER);
        AgentInvoker invoker = started(engine.agent());
        Flow flow = engine.openReceiver("udp://127.0.0.1:0", FlowSettings.defaults(), DISCARD);
        flow.onOpen(invoker::close);
        while (!invoker.isClosed()) {
            invoker.invoke();
        }
        assertTrue(engine.isClosed());
        assertEquals(Flow.State.CLOSED, flow.state());
    }

    @Test
    void aWaiterTakesOverFromAnAgentsThreadThatHasEnded() throws InterruptedException {
        Engine engine = rig.engine(CALLER);
        Thread.ofPlatform().start(() -> started(engine.agent())).join();
        Sender sender = loadedSender(engine, SLOW);
        sender.close();
        assertAllArrived(sender);
    }

    @ParameterizedTest
    @EnumSource
    void finishClosesEverythingInOrderAndOpensNothingMore(Threading threading) throws InterruptedException {
        Engine engine = rig.engine(EngineSettings.defaults().withThreading(threading));
        Sender sender = loadedSender(engine, SLOW);
        Listener listener = rig.listen(engine, DISCARD);
        assertFalse(engine.isClosed());
        engine.finish();
        await(() -> (threading != Threading.CALLER || engine.poll() >= 0) && engine.isClosed());
        assertAllArrived(sender);
        assertEquals(Optional.empty(), engine.failure());
        assertEquals(
                FailureCause.ENGINE_CLOSED,
                assertThrows(EvenflowException.class, () -> engine.openSender(address(listener), SLOW))
                        .failureCause());
    }

    @Test
    void aListenerThatFinishesFreesItsPortInLaterTurns() throws Exception {
        Engine engine = rig.engine(CALLER);
        Listener listener = rig.listen(engine, DISCARD);
        listener.finish();
        assertFalse(canBind(listener));
        await(() -> engine.poll() == 0 && canBind(listener));
    }

    private static boolean canBind(Listener listener) {
        try (DatagramSocket socket = new DatagramSocket(listener.localAddress())) {
            return socket.isBound();
        } catch (SocketException busy) {
            return false;
        }
    }

    @Test
    void anEngineWithItsOwnThreadIsNoAgent() {
        assertThrows(IllegalStateException.class, rig.engine(IoMode.AUTO)::agent);
    }
}
