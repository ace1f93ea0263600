package io.evenflow;

import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.PayloadHandler;
import io.evenflow.tfrc.core.plan.Grants;
import java.net.InetSocketAddress;

/** A peer's request for a flow. The peer has proved its address. Valid only inside {@link FlowAcceptor#onRequest}. */
public interface FlowRequest {
    /** Returns the peer's address. */
    InetSocketAddress remoteAddress();

    /**
     * Returns whether the peer wants to send, rather than to receive. For a DCCP peer that is not Evenflow, the
     * {@code peer} option of the listener's address decides.
     */
    boolean peerSends();

    /**
     * Returns the settings that the peer asks for. A DCCP peer that is not Evenflow chooses only the CCID, and the rest
     * are the listener's.
     */
    FlowSettings settings();

    /**
     * Returns what is safe to grant a stranger: the settings that it asks for, within this end's own. The socket buffer
     * is this end's. So are the queue, the maximum age, the burst, PCR pacing and whether the stream is whole, if this
     * end sends. Its cap and datagram length then bound the peer's, and TFRC keeps its own parameters. If it receives,
     * it sends feedback no more often than it would by itself.
     *
     * @throws EvenflowException if the peer asks to be sent to without congestion control, or runs a search, unless
     *     this end's own settings have no congestion control either. Let it pass: the peer is then refused with it.
     */
    default FlowSettings settingsWithin(FlowSettings own) {
        Grants.refusal(settings(), own, !peerSends()).ifPresent(reason -> {
            throw new EvenflowException(reason);
        });
        return Grants.narrow(settings(), own, !peerSends());
    }

    /** Returns the peer's {@linkplain FlowSettings#withStreamId stream ID}, which is empty if it gave none. */
    default String streamId() {
        return settings().streamId();
    }

    /** Accepts a peer that sends, with its own settings or narrower ones. */
    Flow receive(FlowSettings granted, PayloadHandler handler);

    /** Accepts a peer that receives, with its own settings or narrower ones, and sends it what the source gives. */
    Flow send(FlowSettings granted, PayloadSource source);

    /** Accepts a peer that receives, with its own settings or narrower ones, and sends it what is offered. */
    Sender send(FlowSettings granted);

    /** Turns the peer away, with a reason that its user will see. */
    void refuse(String reason);

    /** Gives no answer yet. The peer repeats its request for about 3 s, and the acceptor is asked each time. */
    void defer();
}
