package io.evenflow.tools.relay;

import io.evenflow.EvenflowException;
import io.evenflow.Offer;
import io.evenflow.flow.Counter;
import io.evenflow.flow.Gauge;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.Optional;
import org.agrona.DirectBuffer;

/** Where the relay puts datagrams. */
interface RelayOutput {
    /** Takes a datagram, without blocking. */
    Offer offer(DirectBuffer buffer, int offset, int length);

    /** Returns one of the counters of offered payloads, over the relay's whole life. Any thread may ask. */
    long total(Counter counter);

    /** Returns a gauge of the flow in use, or 0. */
    default double gauge(Gauge gauge) {
        return 0;
    }

    /** Does the main thread's periodic work. It throws {@link EvenflowException} if the relay cannot go on. */
    void poll();

    /** Returns whether a datagram offered now would have somewhere to go. */
    boolean isConnected();

    /** Sends what is queued, up to the timeout, and closes. */
    void close(Duration timeout) throws InterruptedException;

    /** Returns the receiver that sets a multicast output's rate, if one does. */
    default Optional<InetSocketAddress> limitingReceiver() {
        return Optional.empty();
    }

    /** Returns why a flow that had opened failed, if one has. What it sent last may not have arrived. */
    default Optional<String> failure() {
        return Optional.empty();
    }
}
