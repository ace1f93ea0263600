package io.evenflow.pacer.flow;

import io.evenflow.linux.Socket;

/**
 * The kind of socket that carries a flow.
 *
 * @param alwaysReadsEcn whether a receiver needs the ECN bits whatever its settings say
 */
record SocketFactory(Opener opener, boolean alwaysReadsEcn) {
    static final SocketFactory UDP = new SocketFactory(Socket::udp, false);

    /** Opens a socket that is not yet bound. */
    interface Opener {
        Socket open(boolean ipv6);
    }
}
