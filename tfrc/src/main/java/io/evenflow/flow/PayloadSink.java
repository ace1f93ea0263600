package io.evenflow.flow;

/**
 * A handler that stores payloads somewhere that may be slow, such as a file or a pipe. It runs on the pacing thread, so
 * none of its methods may block. An exception from any of them fails the flow, at both ends.
 */
public interface PayloadSink extends PayloadHandler {
    /**
     * Returns whether it can take another payload. If not, it is asked again within a millisecond, and packets wait in
     * the flow. On a {@linkplain FlowSettings#withWhole whole} stream the sender then waits too. With only a latency,
     * the handler is given the oldest payloads regardless once 64 MiB wait. A flow that does not repair has nowhere to
     * keep them, and never asks.
     */
    boolean isReady();

    /**
     * Returns whether it has stored all that it was given. It is called after the last payload of a whole stream over
     * {@code tfrc://}, and again each millisecond until it returns true. Only then do the two ends succeed.
     */
    boolean flush();
}
