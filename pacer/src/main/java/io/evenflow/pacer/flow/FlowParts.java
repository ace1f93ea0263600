package io.evenflow.pacer.flow;

import io.evenflow.flow.FlowSettings;
import io.evenflow.pacer.agent.PacingAgent;
import io.evenflow.pacer.agent.Task;
import io.evenflow.pacer.socket.Endpoint;
import io.evenflow.tfrc.send.ControlLoop;
import io.evenflow.tfrc.wire.ConnectionFactory;
import java.util.function.Function;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * All that a flow is made from, whether it connects or was accepted.
 *
 * @param reconnect opens another endpoint toward the same peer, for a flow that connects
 */
record FlowParts(
        PacingAgent agent,
        ControlLoop control,
        Endpoint endpoint,
        FlowSettings settings,
        ConnectionFactory connections,
        @Nullable Supplier<Endpoint> reconnect) {
    /** Makes a flow and hands it to the pacing agent, or else closes the endpoint. */
    <F extends Task> F admit(Function<FlowParts, F> maker) {
        F flow;
        try {
            flow = maker.apply(this);
        } catch (RuntimeException | Error e) {
            endpoint.closeIfUnused();
            throw e;
        }
        agent.admit(flow);
        return flow;
    }
}
