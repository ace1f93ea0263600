package io.evenflow.linux.xdp;

import java.util.List;

/**
 * The four rings of an AF_XDP socket.
 *
 * @param transmit frames to be sent
 * @param completions frames that have been sent
 * @param fill empty frames to be received into
 * @param receive frames that have arrived
 */
record XdpRings(XdpRing transmit, XdpRing completions, XdpRing fill, XdpRing receive) implements AutoCloseable {
    /** The frames for sending. */
    static final int SEND_FRAMES = 512;

    /** The frames for receiving: 5 ms of full frames at 10 Gbit/s. */
    static final int RECEIVE_FRAMES = 4096;

    @Override
    public void close() {
        List.of(transmit, completions, fill, receive).forEach(XdpRing::close);
    }
}
