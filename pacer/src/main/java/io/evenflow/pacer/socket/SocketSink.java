package io.evenflow.pacer.socket;

import io.evenflow.flow.FlowSettings;
import io.evenflow.linux.Errno;
import io.evenflow.linux.SystemException;
import io.evenflow.pacer.agent.PacingAgent;
import io.evenflow.pacer.transport.GsoSender;
import io.evenflow.pacer.transport.NativeBatch;
import io.evenflow.tfrc.send.Batch;
import io.evenflow.tfrc.send.BatchSink;

/** Sends one flow's batches through whichever endpoint the flow is attached to. */
public final class SocketSink implements BatchSink, AutoCloseable {
    /** How soon a peer with no route to it is tried again. */
    private static final long NO_ROUTE_RETRY_NS = 10_000_000;

    /** How soon the host's queue is looked at again when it holds enough. */
    private static final long QUEUE_RETRY_NS = 200_000;

    /** A flow that outgrows its small batch this many times gets a large one. Few flows are so fast. */
    private static final int FULL_TURNS_TO_GROW = 64;

    private final FlowSettings settings;
    private final PacingAgent agent;
    private Endpoint endpoint;
    private GsoSender gsoSender;
    private NativeBatch batch;
    private int fullTurns;
    private long retryNs;
    private long room;
    private boolean limitedByRoom;

    /** Makes one for a flow that has opened. */
    public SocketSink(FlowSettings settings, Endpoint endpoint, PacingAgent agent) {

        this.agent = agent;
        this.endpoint = endpoint;
        this.settings = settings;
        gsoSender = endpoint.gsoSender(settings, agent.gsoSenders());
        batch = gsoSender.newBatch(settings.datagramLength(), false);
    }

    /** Sends through another endpoint from now on, starting with what waits in the batch. */
    public void moveTo(Endpoint next) {
        endpoint = next;
        gsoSender = next.gsoSender(settings, agent.gsoSenders());
    }

    @Override
    public Batch batch() {
        return batch;
    }

    @Override
    public boolean prepare() {
        room = endpoint.hostQueue.room(agent.nowNs());
        if (room <= 0) {
            retryNs = agent.nowNs() + QUEUE_RETRY_NS;
            return false;
        } else if (!gsoSender.mayFill(batch)) {
            return false;
        }
        if (fullTurns == FULL_TURNS_TO_GROW) {
            fullTurns++;
            batch.close();
            batch = gsoSender.newBatch(settings.datagramLength(), true);
        }
        return true;
    }

    @Override
    public int capacity(int length) {
        int most = batch.capacity(length);
        limitedByRoom = room < (long) most * length;
        return gsoSender.capacity(length, limitedByRoom ? (int) Math.ceilDiv(room, length) : most);
    }

    @Override
    public int pathLimit() {
        if (settings.fitToPath() && endpoint.pathLimit() < settings.datagramLength()) {
            endpoint.refreshPathLimit(agent.nowNs());
        }
        // If the path is too narrow to fit, the next send fails the flow.
        return endpoint.canFit(settings) ? endpoint.pathLimit() : Integer.MAX_VALUE;
    }

    @Override
    public int segmentsOf(int length) {
        return gsoSender.segmentsOf(length);
    }

    @Override
    public void onBatchFull() {
        fullTurns += fullTurns < FULL_TURNS_TO_GROW && !limitedByRoom ? 1 : 0;
    }

    @Override
    public int send(int count) {
        int sent = gsoSender.send(batch, count);
        if (sent < 0) {
            return onError(-sent);
        }
        endpoint.hostQueue.onSent(batch.offset(sent) - batch.offset(0));
        return sent;
    }

    /** Returns how many datagrams to count as sent all the same. */
    private int onError(int errno) {
        boolean earlier = endpoint.takeError(errno);
        return switch (SocketError.of(errno)) {
            // If none of this socket's packets wait, waiting will not help: the interface drops this one, or others
            // fill its queue.
            case BACK_PRESSURE -> errno == Errno.ENOBUFS && !endpoint.hostQueue.hasBacklog() ? 1 : 0;
            case FILTERED -> 1;
            case REFUSED -> 0;
            case PASSING -> {
                retryNs = earlier ? 0 : agent.nowNs() + NO_ROUTE_RETRY_NS;
                yield 0;
            }
            case TOO_LONG -> {
                if (!earlier && !endpoint.canFit(settings)) {
                    throw endpoint.tooLong(batch.length(0));
                }
                yield 0;
            }
            case FATAL -> throw new SystemException("send", errno);
        };
    }

    @Override
    public long retryNs() {
        return retryNs;
    }

    @Override
    public long nowNs() {
        return agent.readClock();
    }

    @Override
    public void close() {
        batch.close();
    }
}
