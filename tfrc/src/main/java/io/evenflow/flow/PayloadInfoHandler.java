package io.evenflow.flow;

import org.agrona.DirectBuffer;

/** A handler that is also told each payload's sequence number, times and loss. Give it wherever a handler is taken. */
@FunctionalInterface
public interface PayloadInfoHandler extends PayloadHandler {
    /** Takes one payload, in order of arrival. The buffer and the information are valid only until this returns. */
    void onPayload(DirectBuffer buffer, int offset, int length, PayloadInfo info);

    /** Passes on a payload of which nothing is known. An engine never calls this. */
    @Override
    default void onPayload(DirectBuffer buffer, int offset, int length) {
        onPayload(buffer, offset, length, new PayloadInfo() {});
    }
}
