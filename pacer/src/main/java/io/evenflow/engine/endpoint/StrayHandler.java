package io.evenflow.engine.endpoint;

import org.agrona.DirectBuffer;

/** Takes the datagrams on a shared socket that belong to none of its flows. */
@FunctionalInterface
public interface StrayHandler {
    /** Takes one datagram, which is valid until this returns. */
    void onStray(DirectBuffer buffer, int offset, int length, long nowNs);
}
