package io.evenflow.engine.endpoint;

import io.evenflow.engine.agent.PacingAgent;
import io.evenflow.engine.io.NativeBatch;
import io.evenflow.flow.FlowSettings;
import io.evenflow.tfrc.core.send.Batch;
import io.evenflow.tfrc.core.send.BatchSink;
import java.util.Objects;

/** Sends one flow's batches through whichever endpoint the flow is attached to. */
public final class SocketSink implements BatchSink, AutoCloseable {
    /** How soon the host's queue is looked at again when it holds enough, ... */
    private static final long QUEUE_RETRY_NS = 200_000;

    /** ... and how much later for each flow of a shared socket, all of which may be waiting. */
    private static final long RETRY_PER_FLOW_NS = 5_000;

    /** A flow that outgrows its small batch this many times gets a large one. Few flows are so fast. */
    private static final int FULL_TURNS_TO_GROW = 64;

    private final FlowSettings settings;
    private final PacingAgent agent;
    private final NativeBatch scratch;
    private final int datagramLength;
    private final boolean fitsPath;
    private Endpoint endpoint;
    private PathMtu mtu;
    private BatchSender sender;

    /** The flow's own batch, or the thread's scratch one while the flow's datagrams go into a {@link SharedBatch}. */
    private NativeBatch batch;

    private int fullTurns;
    private long retryNs;
    private long room;
    private boolean limitedByRoom;

    /** Makes one for a flow that has opened. */
    public SocketSink(FlowSettings settings, Endpoint endpoint, PacingAgent agent) {
        this.agent = agent;
        this.endpoint = endpoint;
        mtu = endpoint.mtu;
        this.settings = settings;
        datagramLength = settings.datagramLength();
        fitsPath = settings.fitToPath();
        sender = endpoint.sender(settings);
        scratch = agent.transport().scratch();
        batch = endpoint.sharedBatch() == null ? sender.gsoSender.newBatch(datagramLength, false) : scratch;
    }

    /** Sends through another endpoint from now on, starting with what waits in the batch. */
    public void moveTo(Endpoint next) {
        endpoint = next;
        mtu = next.mtu;
        sender = next.sender(settings);
        if (gathers() && next.sharedBatch() == null) {
            batch = sender.gsoSender.newBatch(datagramLength, false);
        }
    }

    @Override
    public boolean gathers() {
        return batch.equals(scratch);
    }

    @Override
    public Batch batch() {
        return batch;
    }

    /** Finds the room in the host's queue. If that takes a system call, the next send is spared it. */
    public void readHostQueue() {
        room = sender.hostQueue.room(agent.nowNs());
    }

    @Override
    public boolean prepare() {
        readHostQueue();
        if (gathers()) {
            SharedBatch shared = Objects.requireNonNull(endpoint.sharedBatch());
            shared.requireNoFailure();
            if (room > 0 && room <= shared.bytes()) {
                shared.sendNow();
                readHostQueue();
            }
            room = shared.makeRoom() ? room - shared.bytes() : 0;
        }
        if (room <= 0) {
            retryNs = agent.nowNs() + QUEUE_RETRY_NS + (endpoint.flowCount() - 1) * RETRY_PER_FLOW_NS;
            return false;
        } else if (!sender.gsoSender.mayFill(batch)) {
            return false;
        }
        if (fullTurns == FULL_TURNS_TO_GROW && !gathers()) {
            fullTurns++;
            batch.close();
            batch = sender.gsoSender.newBatch(datagramLength, true);
        }
        return true;
    }

    @Override
    public int capacity(int length) {
        int most = batch.capacity(length);
        limitedByRoom = room < (long) most * length;
        return sender.gsoSender.capacity(length, limitedByRoom ? (int) Math.ceilDiv(room, length) : most);
    }

    @Override
    public int pathLimit() {
        if (fitsPath && mtu.limit() < datagramLength) {
            mtu.refresh(agent.nowNs());
        }
        // If the path is too narrow to fit, the next send fails the flow.
        return mtu.canFit(fitsPath) ? mtu.limit() : Integer.MAX_VALUE;
    }

    @Override
    public int segmentsOf(int length) {
        return sender.gsoSender.segmentsOf(length);
    }

    @Override
    public void onBatchFull() {
        fullTurns += fullTurns < FULL_TURNS_TO_GROW && !limitedByRoom ? 1 : 0;
    }

    @Override
    public int send(int count) {
        if (gathers()) {
            return gather(count);
        }
        int sent = sender.send(batch, count);
        if (sender.wasTooLong() && !mtu.canFit(fitsPath)) {
            throw mtu.tooLong(batch.length(0));
        }
        return sent;
    }

    private int gather(int count) {
        SharedBatch shared = Objects.requireNonNull(endpoint.sharedBatch());
        for (int i = 0; i < count; i++) {
            if (batch.length(i) > mtu.limit()) {
                mtu.refresh(agent.nowNs());
            }
            if (batch.length(i) > mtu.limit() && !mtu.canFit(fitsPath)) {
                throw mtu.tooLong(batch.length(i));
            }
            shared.add(batch.buffer(), batch.offset(i), batch.length(i));
        }
        // The next flow's source must not find this flow's bytes there.
        batch.buffer().setMemory(0, batch.offset(count), (byte) 0);
        return count;
    }

    @Override
    public long retryNs() {
        return Math.max(retryNs, sender.retryNs());
    }

    @Override
    public long nowNs() {
        return agent.readClock();
    }

    @Override
    public void close() {
        if (gathers()) {
            // Its source may have thrown in mid-turn.
            batch.buffer().setMemory(0, batch.offset(batch.size()) + datagramLength, (byte) 0);
            batch.remove(batch.size());
        } else {
            batch.close();
        }
    }
}
