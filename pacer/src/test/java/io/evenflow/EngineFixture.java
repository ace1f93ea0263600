package io.evenflow;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;
import static org.junit.jupiter.api.Assumptions.assumeFalse;

import io.evenflow.flow.PayloadHandler;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.ArrayBlockingQueue;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.TimeUnit;
import java.util.function.BooleanSupplier;

/** Engines for a test, closed after it. */
final class EngineFixture implements AutoCloseable {
    static final Duration PATIENCE = Duration.ofSeconds(20);

    final List<String> notices = new CopyOnWriteArrayList<>();
    private final List<Engine> engines = new ArrayList<>();
    private final BlockingQueue<Flow> accepted = new ArrayBlockingQueue<>(2000);

    Engine engine(EngineSettings settings) {
        try {
            engines.add(Engine.start(settings.withNoticeHandler(notices::add)));
        } catch (EvenflowException e) {
            assumeFalse(e.getMessage().startsWith("io_uring is not available"), e.getMessage());
            throw e;
        }
        return engines.getLast();
    }

    Engine engine(IoMode io) {
        return engine(EngineSettings.defaults().withIo(io));
    }

    /** Listens on loopback for senders. */
    Listener listen(Engine engine, PayloadHandler handler) {
        return engine.listen(
                "tfrc://127.0.0.1:0", request -> accepted.add(request.receive(request.settings(), handler)));
    }

    static String address(Listener listener) {
        return "tfrc://127.0.0.1:" + listener.localAddress().getPort();
    }

    Flow accepted() throws InterruptedException {
        return Objects.requireNonNull(accepted.poll(PATIENCE.toSeconds(), TimeUnit.SECONDS), "no flow was accepted");
    }

    static void awaitSuccess(Flow flow) throws InterruptedException {
        assertTrue(flow.awaitClosed(PATIENCE));
        assertEquals(Optional.empty(), flow.failure());
    }

    static void await(BooleanSupplier condition) throws InterruptedException {
        long deadlineNs = System.nanoTime() + PATIENCE.toNanos();
        while (!condition.getAsBoolean()) {
            assertTrue(System.nanoTime() < deadlineNs, "gave up waiting");
            Thread.sleep(2);
        }
    }

    static List<Thread> engineThreads() {
        return Thread.getAllStackTraces().keySet().stream()
                .filter(thread -> thread.getName().startsWith("evenflow-"))
                .toList();
    }

    @Override
    public void close() {
        engines.forEach(Engine::close);
    }
}
