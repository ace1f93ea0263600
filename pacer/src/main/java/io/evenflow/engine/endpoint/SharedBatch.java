package io.evenflow.engine.endpoint;

import io.evenflow.engine.agent.DeferredSend;
import io.evenflow.engine.agent.PacingAgent;
import io.evenflow.engine.io.NativeBatch;
import io.evenflow.linux.SystemException;
import io.evenflow.tfrc.core.spi.Connection;
import org.agrona.DirectBuffer;
import org.jspecify.annotations.Nullable;

/**
 * Gathers the datagrams of the flows that share a socket, so that they leave in one submission at the end of the turn,
 * and those of one length in one GSO buffer. A datagram counts as sent once it is here.
 */
final class SharedBatch implements DeferredSend, AutoCloseable {
    /** How soon a full socket is tried again. */
    private static final long BLOCKED_RETRY_NS = 50_000;

    /** It is full at either limit. Below them there is room for all that one flow can send in a turn. */
    private static final int FULL_DATAGRAMS = NativeBatch.SMALL_DATAGRAMS;

    private static final int FULL_BYTES = NativeBatch.SMALL_BYTES;

    private final BatchSender sender;
    private final PacingAgent agent;
    private final NativeBatch batch = NativeBatch.forSeveralFlows();
    private boolean deferred;
    private long notBeforeNs;
    private @Nullable SystemException failure;

    SharedBatch(BatchSender sender, PacingAgent agent) {
        this.sender = sender;
        this.agent = agent;
    }

    /** Returns whether a flow may add its datagrams, after sending the others if that is what it takes. */
    boolean makeRoom() {
        if (isFull()) {
            sendNow();
        }
        return !isFull() && agent.nowNs() >= sender.retryNs();
    }

    private boolean isFull() {
        return batch.removed() + batch.size() >= FULL_DATAGRAMS || batch.offset(batch.size()) >= FULL_BYTES;
    }

    /** Throws the fatal error of an earlier send, if there was one. */
    void requireNoFailure() {
        if (failure != null) {
            throw failure;
        }
    }

    /** Returns the bytes that wait here. */
    int bytes() {
        return batch.offset(batch.size()) - batch.offset(0);
    }

    /** Copies a datagram in. */
    void add(DirectBuffer buffer, int offset, int length) {
        batch.buffer().putBytes(batch.offset(batch.size()), buffer, offset, length);
        batch.add(length);
        if (!deferred) {
            deferred = true;
            agent.defer(this);
        }
    }

    @Override
    public long flush() {
        sendNow();
        deferred = batch.size() > 0;
        return deferred ? notBeforeNs : Connection.NEVER;
    }

    /** Sends what it can, without waiting for the end of the turn. */
    void sendNow() {
        long nowNs = agent.nowNs();
        try {
            while (batch.size() > 0 && nowNs >= notBeforeNs) {
                int sent = sender.send(batch, batch.size());
                if (sent > 0 || sender.wasTooLong()) {
                    // One that is too long is lost. Its flow sees the path's new limit before it sends another.
                    batch.remove(Math.max(sent, 1));
                } else if (sender.retryNs() > nowNs) {
                    // There is no route. Kept until there is, these would be late, and would spoil their flows' RTT.
                    batch.remove(batch.size());
                } else {
                    notBeforeNs = nowNs + BLOCKED_RETRY_NS;
                }
            }
        } catch (SystemException e) {
            failure = e;
            batch.remove(batch.size());
        }
    }

    /** Sends what the socket takes at once, such as the last flow's last word, and drops the rest. */
    @Override
    public void close() {
        notBeforeNs = 0;
        sendNow();
        batch.remove(batch.size());
        batch.close();
    }
}
