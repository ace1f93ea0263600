package io.evenflow.engine.io;

import io.evenflow.EvenflowException;
import io.evenflow.linux.Routes;
import io.evenflow.linux.Socket;
import java.util.Objects;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/** The repeated look-up of one socket's route. The look-up thread runs it, and any thread reads its latest answer. */
final class RouteLookup {
    /** The longest wait for the first answer, which includes up to 2 s for a free queue and 10 s for the link. */
    static final long MAX_WAIT_NS = 15_000_000_000L;

    static final String UNANSWERED = "cannot use AF_XDP: the kernel did not answer a route look-up within 15 s";

    /** A new next hop is usually resolved this soon. The interval then doubles. */
    static final long MIN_INTERVAL_NS = 1_000_000;

    /**
     * An accepted flow's start waits this long for the first answer, which is less than a peer waits for its handshake.
     */
    private static final long MAX_SETTLING_NS = 2_500_000_000L;

    /** The way that the socket's data goes. */
    enum Direction {
        IN,
        OUT
    }

    /** The way out or the way in, or else the reason that there is none. */
    record Answer(
            XdpDevices.@Nullable Egress egress,
            XdpDevices.@Nullable Ingress ingress,
            @Nullable RuntimeException failure) {
        XdpDevices.Egress orThrow() {
            if (egress == null) {
                throw Objects.requireNonNull(failure);
            }
            return egress;
        }
    }

    private final Routes.Query query;
    private final Direction direction;
    private final CountDownLatch answered = new CountDownLatch(1);
    private final long startNs = System.nanoTime();
    private volatile @Nullable Answer answer;
    private long intervalNs = MIN_INTERVAL_NS;
    private long dueNs = startNs;

    /** Copies what it needs of the socket, whose descriptor may be closed and reused during a look-up. */
    RouteLookup(Socket socket, Direction direction) {
        query = Routes.Query.of(socket);
        this.direction = direction;
    }

    Direction direction() {
        return direction;
    }

    /** Returns when the kernel is next to be asked. */
    long dueNs() {
        return dueNs;
    }

    /** Asks the kernel, and returns whether the answer has changed. */
    boolean run(XdpDevices devices, Routes routes, long maxIntervalNs) {
        Answer latest;
        try {
            latest = direction == Direction.OUT
                    ? new Answer(devices.egressFor(query, routes), null, null)
                    : new Answer(null, devices.ingressFor(query, routes), null);
        } catch (RuntimeException e) {
            latest = new Answer(null, null, e);
        }
        boolean changed = !latest.equals(answer);
        if (changed) {
            answer = latest;
            answered.countDown();
        }
        // A multiple of the interval, so that one wake-up serves every socket.
        dueNs = whyNotReceived() == null
                ? (Math.floorDiv(System.nanoTime(), intervalNs) + 1) * intervalNs
                : Long.MAX_VALUE;
        intervalNs = Math.min(2 * intervalNs, maxIntervalNs);
        return changed;
    }

    /** Returns why a receiver has been left to its ordinary socket for good, or null if it has not. */
    @Nullable
    String whyNotReceived() {
        Answer latest = answer;
        return direction == Direction.IN && latest != null && latest.failure() instanceof EvenflowException e
                ? e.getMessage()
                : null;
    }

    /** Returns the latest answer, which is the same object while the way is the same, or null before the first. */
    @Nullable
    Answer answer() {
        return answer;
    }

    XdpDevices.@Nullable Ingress ingress() {
        Answer latest = answer;
        return latest == null ? null : latest.ingress();
    }

    /** Returns whether there is an answer, or a flow has waited long enough for one. */
    boolean isSettled() {
        return answer != null || System.nanoTime() - startNs > MAX_SETTLING_NS;
    }

    /** Waits for the first answer, and throws if a sender has no way out. An interrupt only ends the wait. */
    void check() {
        try {
            if (!answered.await(MAX_WAIT_NS, TimeUnit.NANOSECONDS)) {
                throw new EvenflowException(UNANSWERED);
            }
            if (direction == Direction.OUT) {
                Objects.requireNonNull(answer).orThrow();
            }
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
        }
    }
}
