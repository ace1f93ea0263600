package io.evenflow.tfrc.core.spi;

import org.agrona.DirectBuffer;

/** Finds the connection ID in a protocol's datagrams, by which flows are told apart on a socket. */
@FunctionalInterface
public interface ConnectionIdReader {
    /** Returns a datagram's connection ID, or 0 if it has none. */
    long read(DirectBuffer buffer, int offset, int length);
}
