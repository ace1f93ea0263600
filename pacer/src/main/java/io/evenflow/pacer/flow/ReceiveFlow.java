package io.evenflow.pacer.flow;

import io.evenflow.flow.PayloadHandler;
import io.evenflow.tfrc.wire.Connection;
import io.evenflow.tfrc.wire.ReceivingConnection;

/** The end that receives. */
final class ReceiveFlow extends AbstractFlow {

    private final ReceivingConnection connection;

    ReceiveFlow(FlowParts parts, PayloadHandler handler) {
        super(parts);
        connection = parts.connections().openReceiver(parts.settings(), context(), handler, System.nanoTime());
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
        agent.setDeadlines(this, Connection.NEVER, connection.deadlineNs());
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
