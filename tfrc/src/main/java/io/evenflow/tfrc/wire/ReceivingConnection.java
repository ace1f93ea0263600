package io.evenflow.tfrc.wire;

/** The end that receives the data. */
public interface ReceivingConnection extends Connection {
    /**
     * Learns that this end's socket overflowed just before the next datagram, or before the close, so that the packets
     * missing there are not blamed on the path.
     *
     * @param atMost the most datagrams that can have been dropped
     */
    void onSocketDrops(long atMost);
}
