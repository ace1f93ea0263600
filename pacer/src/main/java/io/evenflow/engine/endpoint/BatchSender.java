package io.evenflow.engine.endpoint;

import io.evenflow.EvenflowException;
import io.evenflow.engine.agent.PacingAgent;
import io.evenflow.engine.io.GsoSender;
import io.evenflow.engine.io.NativeBatch;
import io.evenflow.flow.FailureCause;
import io.evenflow.linux.Errno;
import io.evenflow.linux.ResourceLimit;
import io.evenflow.linux.Socket;
import io.evenflow.linux.SystemException;
import io.evenflow.tfrc.core.spi.Connection;
import java.util.function.IntPredicate;

/** Hands batches to one socket, and decides what each error of a send means for the datagram that met it. */
final class BatchSender implements AutoCloseable {
    /** How soon a peer with no route to it is tried again. */
    private static final long NO_ROUTE_RETRY_NS = 10_000_000;

    /** The kernel charges a zero-copy message two pages more than its length, so a full one needs over 64 KiB. */
    private static final long MIN_LOCKED_BYTES = 128 << 10;

    /** How long the user's other sends may keep all of its locked memory. */
    private static final long MAX_LOCKED_OUT_NS = 1_000_000_000;

    final GsoSender gsoSender;
    final HostQueueLimit hostQueue;

    private final PacingAgent agent;
    private final IntPredicate takeError;
    private long retryNs;
    private boolean tooLong;
    private long lockedLimit = -1;
    private long lockedOutSinceNs = Connection.NEVER;

    /** Takes the way to report an error, which returns whether that was about an earlier packet. */
    BatchSender(Socket socket, boolean gso, PacingAgent agent, IntPredicate takeError) {
        this.agent = agent;
        this.takeError = takeError;
        gsoSender = new GsoSender(socket, gso, agent.transport(), agent.log()::notice);
        hostQueue = new HostQueueLimit(() -> agent.transport().send().queuedBytes(socket));
    }

    /**
     * Sends the first so many datagrams, and returns how many count as sent.
     *
     * @throws SystemException if the error is fatal
     */
    int send(NativeBatch batch, int count) {
        tooLong = false;
        int sent = gsoSender.send(batch, count);
        if (sent < 0) {
            return onError(-sent);
        }
        lockedOutSinceNs = Connection.NEVER;
        hostQueue.onSent(batch.offset(sent) - batch.offset(0));
        return sent;
    }

    private int onError(int errno) {
        if (errno == Errno.ENOMEM && agent.transport().send().holdsBuffers() && !hostQueue.hasBacklog()) {
            onLockedOut();
        }
        boolean earlier = takeError.test(errno);
        return switch (SocketError.of(errno)) {
            // If none of this socket's packets wait, waiting will not help: the interface drops this one, or others
            // fill its queue.
            case BACK_PRESSURE -> errno == Errno.ENOBUFS && !hostQueue.hasBacklog() ? 1 : 0;
            case FILTERED -> 1;
            case REFUSED -> 0;
            case PASSING -> {
                retryNs = earlier ? 0 : agent.nowNs() + NO_ROUTE_RETRY_NS;
                yield 0;
            }
            case TOO_LONG -> {
                tooLong = !earlier;
                yield 0;
            }
            case FATAL -> throw new SystemException("send", errno);
        };
    }

    /** A zero-copy send counts as locked memory until it has left, and none of this socket's is still to leave. */
    private void onLockedOut() {
        lockedOutSinceNs = Math.min(lockedOutSinceNs, agent.nowNs());
        lockedLimit = lockedLimit < 0 ? ResourceLimit.LOCKED_MEMORY.current() : lockedLimit;
        if (lockedLimit < MIN_LOCKED_BYTES || agent.nowNs() - lockedOutSinceNs > MAX_LOCKED_OUT_NS) {
            String reason = "zero-copy sends need more locked memory (" + ResourceLimit.LOCKED_MEMORY.describe()
                    + "); raise that limit, or do without zero-copy";
            throw new EvenflowException(FailureCause.SYSTEM_ERROR, reason, null);
        }
    }

    /** Returns whether the last send failed because its first datagram does not fit the path. */
    boolean wasTooLong() {
        return tooLong;
    }

    /** Returns the time before which another send is pointless, if the last sent nothing. */
    long retryNs() {
        return retryNs;
    }

    @Override
    public void close() {
        gsoSender.close();
    }
}
