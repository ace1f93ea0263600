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
    /** The longest wait for the first answer, which includes up to 2 s for a free queue. */
    static final long MAX_WAIT_NS = 5_000_000_000L;

    static final String UNANSWERED = "cannot use AF_XDP: the kernel did not answer a route look-up within 5 s";

    /** A new next hop is usually resolved this soon. The interval then doubles. */
    static final long MIN_INTERVAL_NS = 1_000_000;

    /** The way out, or else the reason that there is none. */
    record Answer(
            XdpSocketTable.@Nullable Egress egress,
            @Nullable RuntimeException failure) {
        XdpSocketTable.Egress orThrow() {
            if (egress == null) {
                throw Objects.requireNonNull(failure);
            }
            return egress;
        }
    }

    private final Routes.Query query;
    private final CountDownLatch answered = new CountDownLatch(1);
    private volatile @Nullable Answer answer;
    private long intervalNs = MIN_INTERVAL_NS;
    private long dueNs = System.nanoTime();

    /** Copies what it needs of the socket, whose descriptor may be closed and reused during a look-up. */
    RouteLookup(Socket socket) {
        query = Routes.Query.of(socket);
    }

    /** Asks the kernel if that is due, and returns when it next is. */
    long runIfDue(XdpSocketTable ports, Routes routes, long maxIntervalNs) {
        if (System.nanoTime() >= dueNs) {
            Answer latest;
            try {
                latest = new Answer(ports.egressFor(query, routes), null);
            } catch (RuntimeException e) {
                latest = new Answer(null, e);
            }
            if (!latest.equals(answer)) {
                answer = latest;
                answered.countDown();
            }
            // A multiple of the interval, so that one wake-up serves every socket.
            dueNs = (Math.floorDiv(System.nanoTime(), intervalNs) + 1) * intervalNs;
            intervalNs = Math.min(2 * intervalNs, maxIntervalNs);
        }
        return dueNs;
    }

    /** Returns the latest answer, which is the same object while the way out is the same, or null before the first. */
    @Nullable
    Answer answer() {
        return answer;
    }

    /** Waits for the first answer, and throws if there is no way out. An interrupt only ends the wait. */
    void check() {
        try {
            if (!answered.await(MAX_WAIT_NS, TimeUnit.NANOSECONDS)) {
                throw new EvenflowException(UNANSWERED);
            }
            Objects.requireNonNull(answer).orThrow();
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
        }
    }
}
