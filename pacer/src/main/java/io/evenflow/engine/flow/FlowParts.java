package io.evenflow.engine.flow;

import io.evenflow.engine.agent.Task;
import io.evenflow.engine.endpoint.Endpoint;
import io.evenflow.engine.host.HeapReserve;
import io.evenflow.engine.host.Shortage;
import io.evenflow.flow.FlowSettings;
import io.evenflow.tfrc.core.spi.ConnectionFactory;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * All that a flow is made from, whether it connects or was accepted.
 *
 * @param reconnect opens another endpoint toward the same peer, for a flow that connects
 */
record FlowParts(
        Endpoint endpoint,
        FlowSettings settings,
        ConnectionFactory connections,
        @Nullable EndpointOpener reconnect) {
    /** Gives a flow that connects an endpoint toward its peer. */
    @FunctionalInterface
    interface EndpointOpener {
        Endpoint open(boolean shared);
    }

    /** Makes a flow and hands it to the pacing agent, or else releases the endpoint. */
    <F extends Task> F admit(Function<FlowParts, F> maker) {
        F flow = make(maker);
        endpoint.agent().admit(flow);
        return flow;
    }

    /** Makes a flow that is yet to be admitted, or else releases the endpoint. */
    <F extends Task> F make(Function<FlowParts, F> maker) {
        try {
            HeapReserve.require();
            return maker.apply(this);
        } catch (RuntimeException | Error e) {
            endpoint.release();
            Shortage.throwIfBehind(e);
            throw e;
        }
    }
}
