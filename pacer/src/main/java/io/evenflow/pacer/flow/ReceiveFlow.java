package io.evenflow.pacer.flow;

import io.evenflow.flow.FlowSettings;
import io.evenflow.linux.Inbound;
import io.evenflow.linux.SocketOptions;
import io.evenflow.tfrc.wire.Connection;
import io.evenflow.tfrc.wire.ConnectionContext;
import io.evenflow.tfrc.wire.ReceivingConnection;
import java.util.function.Function;

/** The end that receives. */
final class ReceiveFlow extends AbstractFlow {
    /** The kernel counts a coalesced buffer as one drop, and it holds this many datagrams at most. */
    private static final int MAX_DATAGRAMS_PER_DROP = 128;

    private final ReceivingConnection connection;
    private int drops;

    ReceiveFlow(
            EngineContext engine,
            FlowSocket socket,
            FlowSettings settings,
            Function<ConnectionContext, ReceivingConnection> connector) {
        super(engine, socket, settings);
        connection = connector.apply(context());
    }

    @Override
    Connection connection() {
        return connection;
    }

    @Override
    public void onReceive(Inbound inbound, long nowNs) {
        noteDrops(inbound.drops());
        super.onReceive(inbound, nowNs);
    }

    private void noteDrops(int total) {
        if (total - drops > 0) {
            connection.onSocketDrops((long) (total - drops) * (socket.gro() ? MAX_DATAGRAMS_PER_DROP : 1));
            drops = total;
        }
    }

    @Override
    void work(long nowNs) {
        engine.pacing().setDeadlines(this, Connection.NEVER, connection.deadlineNs());
    }

    @Override
    boolean shouldClose(long nowNs) {
        if (isFinishing()) {
            // No later datagram may come to tell of the last drops.
            noteDrops(SocketOptions.drops(socket.socket()));
        }
        return isFinishing();
    }

    @Override
    void release() {}
}
