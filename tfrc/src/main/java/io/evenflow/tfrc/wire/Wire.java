package io.evenflow.tfrc.wire;

import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.PayloadHandler;
import io.evenflow.tfrc.stats.Measurements;

/** A wire format: the maker of its connections. A connection that dials sends nothing until its first timer. */
public interface Wire {
    /** Starts a connection on which this end sends. */
    SendingConnection dialToSend(FlowSettings settings, ConnectionContext context, FeedbackSink sink, long nowNs);

    /** Starts a connection on which this end receives. */
    ReceivingConnection dialToReceive(
            FlowSettings settings, ConnectionContext context, PayloadHandler handler, long nowNs);

    /**
     * Makes the state of a listening port.
     *
     * @param replies sends to the source of the datagram being handled
     * @param measurements counts what is ignored
     * @param local this end's own settings, of which only the key matters
     */
    HandshakeAcceptor listen(DatagramSender replies, Measurements measurements, FlowSettings local);

    /** Makes the state of a listening port that has no key. */
    default HandshakeAcceptor listen(DatagramSender replies, Measurements measurements) {
        return listen(replies, measurements, FlowSettings.defaults());
    }
}
