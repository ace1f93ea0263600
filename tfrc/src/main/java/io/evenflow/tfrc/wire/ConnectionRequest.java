package io.evenflow.tfrc.wire;

import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.PayloadHandler;

/** A request for a connection, from a peer that has proved its address. Exactly one answer is given. */
public interface ConnectionRequest {
    /** Returns whether the peer wants to send, rather than to receive. */
    boolean peerSends();

    /** Returns the settings that the peer asks for. */
    FlowSettings settings();

    /** Turns the peer away, with a reason for its user. */
    void refuse(String reason);

    /** Accepts a peer that sends. */
    ReceivingConnection acceptToReceive(
            FlowSettings granted, ConnectionContext context, PayloadHandler handler, long nowNs);

    /** Accepts a peer that receives. */
    SendingConnection acceptToSend(FlowSettings granted, ConnectionContext context, FeedbackSink sink, long nowNs);
}
