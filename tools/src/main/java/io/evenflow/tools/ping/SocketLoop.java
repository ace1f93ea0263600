package io.evenflow.tools.ping;

import io.evenflow.EngineSettings;
import io.evenflow.EvenflowException;
import io.evenflow.engine.host.HostClockReader;
import io.evenflow.engine.host.Shortage;
import io.evenflow.linux.Epoll;
import io.evenflow.linux.Platform;
import io.evenflow.linux.Socket;
import io.evenflow.linux.process.Affinity;
import io.evenflow.tools.tester.common.CpuReservation;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;

/** A thread that serves one socket, so that printing never holds a packet up. */
final class SocketLoop implements AutoCloseable {
    /** What a turn returns when there is no more to do. */
    static final long DONE = Long.MIN_VALUE;

    /** How often each thread looks at what the other has done. */
    private static final long LOOK_NS = 50_000_000;

    /** Enough calls for the JIT to compile the reading of the clocks, which is then exact and allocates nothing. */
    private static final int CLOCK_WARM_UP = 30_000;

    /** The work on the socket. */
    interface Turn {
        /** Does what is due, and returns how long it may sleep unless a datagram comes, or {@link #DONE}. */
        long run(boolean stopping);
    }

    private final CpuReservation reservation;
    private final CompletableFuture<Boolean> ended = new CompletableFuture<>();
    private volatile boolean stopping;

    /** Starts the thread. */
    SocketLoop(LoopSocket socket, LoopSettings settings, Turn turn) {
        Integer cpu = settings.cpu();
        int[] allowed = Affinity.allowedCpus();
        if (cpu != null && Arrays.binarySearch(allowed, cpu) < 0) {
            throw new EvenflowException(
                    "cannot pin to CPU " + cpu + ": this process may use " + Arrays.toString(allowed));
        }
        reservation = new CpuReservation(EngineSettings.defaults().withCpus(cpu == null ? List.of() : List.of(cpu)));
        reservation.hold();
        Thread.ofPlatform()
                .daemon()
                .name("evenflow-socket")
                .uncaughtExceptionHandler((_, problem) -> ended.completeExceptionally(problem))
                .start(() -> run(socket, settings, turn));
    }

    /** Checks that this host can run one, and readies the clocks. Call it before opening the socket. */
    static void prepare() {
        Platform.refusal().ifPresent(reason -> {
            throw new EvenflowException(reason);
        });
        for (int i = 0; i < CLOCK_WARM_UP; i++) {
            HostClockReader.epochOffsetNs();
        }
    }

    private void run(LoopSocket socket, LoopSettings settings, Turn turn) {
        if (settings.cpu() != null) {
            Affinity.pin(settings.cpu());
        }
        try (Epoll epoll = new Epoll()) {
            Socket watched = null;
            for (long sleepNs; (sleepNs = turn.run(stopping)) != DONE; ) {
                socket.poll(System.nanoTime());
                // A socket that nobody watches spares the kernel a wake-up for each datagram.
                if (!settings.spin() && !socket.get().equals(watched)) {
                    watched = socket.get();
                    epoll.add(watched.fd());
                }
                if (sleepNs > 0 && !settings.spin()) {
                    epoll.await(Math.min(sleepNs, LOOK_NS));
                }
            }
        }
        ended.complete(true);
    }

    /** Asks the work to finish. */
    void stop() {
        stopping = true;
    }

    /** Waits a moment, and returns whether the work is done. An interrupt asks it to finish. */
    boolean awaitEnd() {
        try {
            return ended.get(LOOK_NS, TimeUnit.NANOSECONDS);
        } catch (InterruptedException e) {
            stop();
            return false;
        } catch (TimeoutException e) {
            return false;
        } catch (ExecutionException e) {
            Shortage.throwIfBehind(e);
            throw new EvenflowException("the socket's thread failed: " + e.getCause(), e);
        }
    }

    boolean wasStopped() {
        return stopping;
    }

    /** Waits for the thread, so that its socket may then be closed. */
    @Override
    public void close() {
        stop();
        ended.exceptionally(_ -> false).join();
        reservation.close();
    }
}
