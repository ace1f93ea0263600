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

    /** A flow that outgrows its small batch this many times gets a large one. Few flows are so fast. */
    private static final int FULL_TURNS_TO_GROW = 64;

    private final FlowHandler flow;
    private final FlowSettings settings;
    private final PacingAgent agent;
    private Endpoint endpoint;
    private GsoSender gsoSender;
    private NativeBatch batch;
    private int fullTurns;
    private long retryNs;
    private boolean warnedOfFirewall;

    /** Makes one for a flow that has opened. */
    public SocketSink(FlowHandler flow, Endpoint endpoint, PacingAgent agent) {
        this.flow = flow;
        this.agent = agent;
        this.endpoint = endpoint;
        settings = flow.connection().settings();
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
        if (!gsoSender.mayFill(batch)) {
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
        return gsoSender.capacity(length, batch.capacity(length));
    }

    @Override
    public int segmentsOf(int length) {
        return gsoSender.segmentsOf(length);
    }

    @Override
    public void onBatchFull() {
        fullTurns += fullTurns < FULL_TURNS_TO_GROW ? 1 : 0;
    }

    @Override
    public int send(int count) {
        int sent = gsoSender.send(batch, count);
        return sent < 0 ? onError(-sent) : sent;
    }

    /** Returns how many datagrams to count as sent all the same. */
    private int onError(int errno) {
        if (errno == Errno.EPERM) {
            if (!warnedOfFirewall) {
                warnedOfFirewall = true;
                agent.log().notice("this host's firewall drops packets of the flow; they count as lost");
            }
            return 1;
        } else if (errno == Errno.EMSGSIZE) {
            throw endpoint.tooLong(batch.length(0));
        } else if (SocketErrors.meansUnreachable(errno)) {
            flow.onError(errno);
            // A refusal is about an earlier packet. The others last for as long as there is no route.
            retryNs = SocketErrors.meansRefused(errno) ? 0 : agent.nowNs() + NO_ROUTE_RETRY_NS;
        } else if (errno != Errno.EAGAIN && errno != Errno.ENOBUFS && errno != Errno.ENOMEM) {
            throw new SystemException("send", errno);
        }
        return 0;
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
