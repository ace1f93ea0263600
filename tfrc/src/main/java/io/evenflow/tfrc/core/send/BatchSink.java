package io.evenflow.tfrc.core.send;

/** Where a send loop's datagrams go: a socket, or a simulated link. It owns the batch that the loop fills. */
public interface BatchSink {
    /** The most messages in one send. A message is a datagram, or a GSO buffer of them. */
    int MAX_MESSAGES = 64;

    /** Returns the batch. Only {@link #prepare} replaces it. */
    Batch batch();

    /** Readies the empty batch for filling. Returns false if the kernel still holds its memory. */
    default boolean prepare() {
        return true;
    }

    /** Returns the most datagrams of a length to put in the batch. */
    default int capacity(int length) {
        return batch().capacity(length);
    }

    /** Returns the longest datagram that this host believes the path to carry. */
    default int pathLimit() {
        return Integer.MAX_VALUE;
    }

    /** Returns how many datagrams of a length leave as one buffer: 1 without GSO. */
    default int segmentsOf(int length) {
        return 1;
    }

    /** Learns that more was due than the batch could hold. */
    default void onBatchFull() {}

    /** Sends the first so many datagrams of the batch without waiting, and returns how many left. */
    int send(int count);

    /** Returns whether datagrams that count as sent still wait to leave with those of other flows. */
    default boolean gathers() {
        return false;
    }

    /** Returns the time before which another send is pointless, if the last sent nothing. */
    default long retryNs() {
        return 0;
    }

    /** Returns the present time, which is later after a send that took some. */
    long nowNs();
}
