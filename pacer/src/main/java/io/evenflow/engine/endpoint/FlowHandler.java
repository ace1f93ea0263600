package io.evenflow.engine.endpoint;

import io.evenflow.linux.Inbound;
import io.evenflow.tfrc.core.spi.Connection;
import io.evenflow.tfrc.core.stats.IntervalLog;

/** A flow, as the endpoint that it is attached to sees it. */
public interface FlowHandler {
    /** Returns the connection, whose ID tells its datagrams from those of other flows on the endpoint. */
    Connection connection();

    /** Returns a test's intervals. */
    IntervalLog intervals();

    /** Takes a range of a received buffer: one datagram, or several that GRO joined. */
    void onDatagrams(Inbound inbound, int offset, int length, long nowNs);

    /** Takes a datagram from a multicast endpoint's socket for reports. */
    default void onReport(Inbound inbound, long nowNs) {
        onDatagrams(inbound, inbound.offset(), inbound.length(), nowNs);
    }

    /** Learns that the socket has dropped up to so many datagrams, which may have been this flow's. */
    default void onSocketDrops(long atMost) {}

    /** Learns how many more bytes its own socket has room for, which is {@code Long.MAX_VALUE} for plenty. */
    default void onSocketRoom(long bytes) {}

    /** Takes an error that is not back pressure, with its cause in words. */
    void onError(SocketError error, String cause);
}
