package io.evenflow.tfrc.core.spi;

/**
 * A connection whose terms are agreed, and whose start and end are signalled, over another channel, as iperf3 does over
 * TCP. The owner of that channel calls these methods, from any thread.
 */
public interface ExternalControl {
    /**
     * Lets the connection exchange its first packets with the peer.
     *
     * @param longCounters whether sequence numbers have 64 bits, rather than 32
     * @param burstPackets how many packets a sender sends back to back, which is 1 for even spacing
     */
    void connect(boolean longCounters, int burstPackets);

    /** Returns whether that exchange is over. */
    boolean isConnected();

    /** Tells a client that this is its last stream, so that the other channel will say when the server has it. */
    default void markLast() {}

    /** Opens the connection, which the peer is known to have taken. A receiver also opens at its first data. */
    void start();

    /**
     * Tells a receiver how many packets were sent, and how many of them were omitted, so that as it closes it counts
     * those missing at the end.
     */
    default void expectPackets(long sent, long omitted) {}

    /** Returns how many sequence numbers a receiver has taken to be of the omitted period, lost ones included. */
    default long omittedSequences() {
        return 0;
    }
}
