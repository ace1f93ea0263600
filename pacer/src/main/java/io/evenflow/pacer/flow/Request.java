package io.evenflow.pacer.flow;

import io.evenflow.EvenflowException;
import io.evenflow.Flow;
import io.evenflow.FlowAcceptor;
import io.evenflow.FlowRequest;
import io.evenflow.PayloadSource;
import io.evenflow.Sender;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.PayloadHandler;
import io.evenflow.linux.SystemException;
import io.evenflow.tfrc.wire.Call;
import java.net.InetSocketAddress;
import java.util.function.Supplier;

/** A peer's call, as the application sees and answers it. */
final class Request implements FlowRequest {
    private final Agents agents;
    private final Call call;
    private final Protocol protocol;
    private final Placement placement;
    private final InetSocketAddress remote;
    private boolean answered;

    Request(Agents agents, Call call, Protocol protocol, Placement placement) {
        this.agents = agents;
        this.call = call;
        this.protocol = protocol;
        this.placement = placement;
        remote = placement.remote();
    }

    /** Asks the application, and refuses the peer if it gives no answer or the flow cannot be set up. */
    void putTo(FlowAcceptor acceptor) {
        String refusal = "the listener did not take the flow";
        try {
            acceptor.onRequest(this);
        } catch (Throwable e) {
            boolean explained = e instanceof EvenflowException || e instanceof SystemException;
            refusal = explained ? String.valueOf(e.getMessage()) : refusal;
            agents.pacing().notice("could not accept " + Address.show(remote) + ": " + (explained ? refusal : e));
        }
        if (!answered) {
            refuse(refusal);
        }
    }

    @Override
    public InetSocketAddress remoteAddress() {
        return remote;
    }

    @Override
    public boolean peerSends() {
        return call.peerSends();
    }

    @Override
    public FlowSettings settings() {
        return call.settings();
    }

    @Override
    public Flow receive(FlowSettings granted, PayloadHandler handler) {
        FlowSocket socket = open(granted, false);
        FlowSettings inUse = granted.withGro(socket.gro());
        return admit(
                socket,
                () -> new ReceiveFlow(
                        agents,
                        socket,
                        inUse,
                        link -> call.acceptToReceive(
                                inUse, link, handler, agents.pacing().readClock())));
    }

    @Override
    public Flow send(FlowSettings granted, PayloadSource source) {
        FlowSocket socket = open(granted, true);
        return admit(socket, () -> new PulledFlow(agents, socket, granted, source, connector(granted)));
    }

    @Override
    public Sender send(FlowSettings granted) {
        FlowSocket socket = open(granted, true);
        return admit(socket, () -> new QueueFlow(agents, socket, granted, connector(granted)));
    }

    private SendFlow.Connector connector(FlowSettings granted) {
        return (link, sink) ->
                call.acceptToSend(granted, link, sink, agents.pacing().readClock());
    }

    private FlowSocket open(FlowSettings granted, boolean sends) {
        requireUnanswered();
        if (sends == call.peerSends()) {
            throw new IllegalStateException(
                    sends ? "the peer wants to send, not to receive" : "the peer wants to receive, not to send");
        }
        protocol.check(granted);
        return new FlowSocket(placement, granted, sends, agents.pacing().transport());
    }

    private <F extends AbstractFlow> F admit(FlowSocket socket, Supplier<F> maker) {
        F flow = agents.admit(socket, maker);
        answered = true;
        return flow;
    }

    @Override
    public void refuse(String reason) {
        requireUnanswered();
        answered = true;
        call.refuse(reason);
    }

    private void requireUnanswered() {
        if (answered) {
            throw new IllegalStateException("the request has been answered");
        }
    }
}
