package io.evenflow.tools.run;

import io.evenflow.Engine;
import io.evenflow.Flow;
import io.evenflow.FlowRequest;
import io.evenflow.PayloadSource;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.PayloadHandler;

/** Opens the flows of a test, whose payloads mean nothing: a sender sends filler, and a receiver discards it. */
final class TestFlows {
    private static final PayloadHandler DISCARD = (buffer, offset, length) -> {};

    private TestFlows() {}

    static Flow open(Engine engine, String address, FlowSettings settings, boolean sends) {
        return sends
                ? engine.openSender(address, settings, PayloadSource.filler())
                : engine.openReceiver(address, settings, DISCARD);
    }

    /** Accepts a test on the client's own terms. */
    static Flow accept(FlowRequest request) {
        return accept(request, request.settings());
    }

    static Flow accept(FlowRequest request, FlowSettings granted) {
        return request.peerSends() ? request.receive(granted, DISCARD) : request.send(granted, PayloadSource.filler());
    }
}
