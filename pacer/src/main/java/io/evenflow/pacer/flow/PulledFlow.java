package io.evenflow.pacer.flow;

import io.evenflow.PayloadSource;
import io.evenflow.flow.FlowSettings;

/** A sender whose payloads are pulled from the application's source. */
final class PulledFlow extends SendFlow {
    private final PayloadSource source;

    PulledFlow(
            EngineContext engine, FlowSocket socket, FlowSettings settings, PayloadSource source, Connector connector) {
        super(engine, socket, settings, connector);
        this.source = source;
    }

    @Override
    PayloadSource source() {
        return source;
    }
}
