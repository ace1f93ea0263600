package io.evenflow.pacer.flow;

import io.evenflow.pacer.agent.PacingAgent;
import io.evenflow.pacer.agent.Task;
import io.evenflow.pacer.socket.Endpoint;
import io.evenflow.tfrc.send.ControlLoop;
import java.util.function.Supplier;

/** The parts of an engine that serve a flow. */
public record EngineContext(PacingAgent pacing, ControlLoop control) {
    /** Makes a flow on an endpoint and hands it to the pacing agent, or else closes the endpoint. */
    <F extends Task> F admit(Endpoint endpoint, Supplier<F> maker) {
        F flow;
        try {
            flow = maker.get();
        } catch (RuntimeException | Error e) {
            endpoint.closeIfUnused();
            throw e;
        }
        pacing.admit(flow);
        return flow;
    }
}
