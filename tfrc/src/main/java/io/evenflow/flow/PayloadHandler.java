package io.evenflow.flow;

import org.agrona.DirectBuffer;

/** Takes the payloads that arrive. It runs on the pacing thread, so it must not block. */
@FunctionalInterface
public interface PayloadHandler {
    /**
     * Takes one payload, in order of arrival or, with a latency, of sending. The buffer is valid only until this
     * returns.
     */
    void onPayload(DirectBuffer buffer, int offset, int length);
}
