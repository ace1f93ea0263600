package io.evenflow.flow;

/**
 * What is known of a payload that has arrived. It is reused, and so is valid only inside the handler. For a payload
 * that was split, it describes the last part. With a latency it describes the stream: repairs take no numbers, the send
 * time is when the payload was offered, and the arrival time is when it was played out. Later releases may add methods.
 */
public interface PayloadInfo {
    /** Stands for a value that is not known. */
    long UNKNOWN = Long.MIN_VALUE;

    /**
     * Returns the packet's number, from 0 at the start of the flow or where a multicast receiver joined it. DCCP also
     * numbers its packets without data. Plain UDP has no numbers, so its packets are numbered as they arrive.
     */
    default long sequenceNumber() {
        return UNKNOWN;
    }

    /** Returns how many more packets are missing than at the last payload. One that comes late makes that good. */
    default long lostBefore() {
        return 0;
    }

    /** Returns when the packet was sent, or {@link #UNKNOWN} unless the sender is Evenflow and writes a header. */
    default long sendTimeNs() {
        return UNKNOWN;
    }

    /** Returns the {@link System#nanoTime()} at which the engine took the packet from its socket. */
    default long arrivalTimeNs() {
        return UNKNOWN;
    }

    /**
     * Returns how long the packet waited in this host before the engine took it, which is long after a pause of the
     * process. It is 0 if that is unknown, and with a latency.
     */
    default long socketWaitNs() {
        return 0;
    }

    /**
     * Returns whether the send time is on this host's clock, so that arrival less send time is the one-way delay. That
     * takes a unicast flow within one host, or {@link FlowSettings#withSynchronizedClocks}. Otherwise only differences
     * between send times mean anything.
     */
    default boolean sharesClock() {
        return false;
    }
}
