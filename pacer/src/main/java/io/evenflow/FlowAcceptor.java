package io.evenflow;

/** Decides on each peer that dials a listener. It runs on the pacing thread, so it must not block. */
@FunctionalInterface
public interface FlowAcceptor {
    /** Answers the request before returning. A request left unanswered is refused. */
    void onRequest(FlowRequest request);
}
