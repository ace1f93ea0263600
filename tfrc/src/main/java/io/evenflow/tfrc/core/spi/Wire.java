package io.evenflow.tfrc.core.spi;

import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.PayloadHandler;
import io.evenflow.tfrc.core.stats.Measurements;
import org.jspecify.annotations.Nullable;

/** One protocol on one socket. The connections that it opens are clients, if the protocol has a handshake. */
public interface Wire extends ConnectionFactory {

    /** Starts a receiver that gives up some accuracy to save memory, so that the simulator can run thousands. */
    default ReceivingConnection openCompactReceiver(
            FlowSettings settings, ConnectionContext context, PayloadHandler handler, long nowNs) {
        return openReceiver(settings, context, handler, nowNs);
    }

    /**
     * Returns the way to read connection IDs, or null if the protocol has none. Its flows then cannot share a socket.
     */
    default @Nullable ConnectionIdReader connectionIds() {
        return null;
    }

    /** Returns an end's own settings, with what the options of its address change. */
    default FlowSettings configure(FlowSettings settings, boolean listens) {
        return settings;
    }

    /**
     * Returns whether IP is to fragment a datagram that the path is too narrow for, even if the protocol has feedback.
     */
    default boolean allowsIpFragments() {
        return false;
    }

    /** Returns how much more heap a flow's two ends take than the native wire's, for the simulator's memory limit. */
    default int extraHeapBytes() {
        return 0;
    }

    /**
     * Starts to listen. Only a protocol with a handshake is asked to.
     *
     * @param replies sends to the source of the datagram being handled
     * @param measurements counts what is ignored
     * @param local this end's own settings: its key, and those for a peer that brings none
     */
    default HandshakeAcceptor listen(DatagramSender replies, Measurements measurements, FlowSettings local) {
        throw new UnsupportedOperationException("this protocol has no handshake");
    }

    /** Returns an empty router for acceptors of this protocol, or null if each needs a port of its own. */
    default @Nullable StreamRouter newRouter() {
        return null;
    }
}
