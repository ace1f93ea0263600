package io.evenflow.tfrc.core.send;

import io.evenflow.flow.PayloadKind;
import io.evenflow.tfrc.core.receive.DataFlags;
import io.evenflow.tfrc.core.spi.Connection;
import org.agrona.MutableDirectBuffer;

/** Where a send loop gets its payloads, at the moment that each may leave. */
@FunctionalInterface
public interface PayloadReader {
    /** There is no payload now. This and {@link #END} have the values that an application's source returns. */
    int NONE = -1;

    /** There will be no more payloads. */
    int END = -2;

    /** Writes one payload or a part of one, and returns its length, or {@link #NONE} or {@link #END}. */
    int read(MutableDirectBuffer buffer, int offset, int maxLength);

    /** Returns which part of its payload the last read gave, as {@link DataFlags}, or 0 for all of it. */
    default int part() {
        return 0;
    }

    /** Returns whether, having none now, it will wake the send loop for its next payload. Otherwise it is polled. */
    default boolean wakesWhenReady() {
        return false;
    }

    /** Ends a turn, and returns when the payload is due that it has held back in this turn, if any. */
    default long endTurn(long nowNs) {
        return Connection.NEVER;
    }

    /**
     * Returns whether it is a queue, whose payloads age while they wait. If so, from now on it gives each payload
     * whole, with its {@link #entryNs}, and leaves it to its reader to count that as sent or dropped.
     */
    default boolean becomeBacklog() {
        return false;
    }

    /** Returns when the payload last read entered the queue. */
    default long entryNs() {
        return 0;
    }

    /** Returns what the application said of the payload last read. */
    default PayloadKind kind() {
        return PayloadKind.INDEPENDENT;
    }

    /** Returns about how many bytes wait in the queue. */
    default long backlogBytes() {
        return 0;
    }

    /** Returns how many bytes the queue can hold. */
    default long capacityBytes() {
        return Long.MAX_VALUE;
    }

    /** Learns that so many payloads that it gave will never be sent. */
    default void onUnsent(long payloads) {}

    /**
     * Returns whether it always has a payload of the greatest length, and writes none of it, so that it need not be
     * asked.
     */
    default boolean isFiller() {
        return false;
    }
}
