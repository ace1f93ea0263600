package io.evenflow.pacer.flow;

import io.evenflow.pacer.agent.ControlAgent;
import io.evenflow.pacer.agent.PacingAgent;
import java.util.function.Supplier;

/** The agents that serve a flow. */
public record EngineContext(PacingAgent pacing, ControlAgent control) {
    /** Makes a flow on a socket and hands it to the pacing agent, or else closes the socket. */
    <F extends AbstractFlow> F admit(FlowSocket socket, Supplier<F> maker) {
        F flow = null;
        try {
            flow = maker.get();
        } finally {
            if (flow == null) {
                socket.close();
            }
        }
        pacing.admit(flow);
        return flow;
    }
}
