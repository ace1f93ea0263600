package io.evenflow.pacer.flow;

import io.evenflow.flow.FlowSettings;
import io.evenflow.pacer.socket.Endpoint;
import io.evenflow.tfrc.wire.Connection;
import io.evenflow.tfrc.wire.ConnectionContext;
import io.evenflow.tfrc.wire.ReceivingConnection;
import java.util.function.Function;

/** The end that receives. */
final class ReceiveFlow extends AbstractFlow {

    private final ReceivingConnection connection;

    ReceiveFlow(
            EngineContext engine,
            Endpoint endpoint,
            FlowSettings settings,
            Function<ConnectionContext, ReceivingConnection> connector) {
        super(engine, endpoint, settings);
        connection = connector.apply(context());
    }

    @Override
    public Connection connection() {
        return connection;
    }

    @Override
    public void onSocketDrops(long atMost) {
        connection.onSocketDrops(atMost);
    }

    @Override
    void work(long nowNs) {
        engine.pacing().setDeadlines(this, Connection.NEVER, connection.deadlineNs());
    }

    @Override
    boolean shouldClose(long nowNs) {
        if (isFinishing()) {
            // No later datagram may come to tell of the last drops.
            endpoint.readDrops();
        }
        return isFinishing();
    }

    @Override
    void release() {}
}
