package io.evenflow;

import io.evenflow.flow.PayloadHandler;

/** Decides on each peer that connects to a listener. It runs on the pacing thread, so it must not block. */
@FunctionalInterface
public interface FlowAcceptor {
    /**
     * Returns an acceptor that takes every peer that sends, on its own terms, and gives all their payloads to a
     * handler.
     */
    static FlowAcceptor receiving(PayloadHandler handler) {
        return request -> {
            if (request.peerSends()) {
                request.receive(request.settings(), handler);
            } else {
                request.refuse("this listener only receives");
            }
        };
    }

    /** Answers the request before returning. A request left unanswered is refused. */
    void onRequest(FlowRequest request);
}
