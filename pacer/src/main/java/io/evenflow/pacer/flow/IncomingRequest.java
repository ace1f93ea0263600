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
import io.evenflow.tfrc.wire.ConnectionRequest;
import java.net.InetSocketAddress;
import java.util.function.Supplier;

/** A peer's call, as the application sees and answers it. */
final class IncomingRequest implements FlowRequest {
    private final EngineContext engine;
    private final ConnectionRequest call;
    private final Protocol protocol;
    private final SocketBinding binding;
    private final InetSocketAddress remote;
    private boolean answered;

    IncomingRequest(EngineContext engine, ConnectionRequest call, Protocol protocol, SocketBinding binding) {
        this.engine = engine;
        this.call = call;
        this.protocol = protocol;
        this.binding = binding;
        remote = binding.remote();
    }

    /** Asks the application, and refuses the peer if it gives no answer or the flow cannot be set up. */
    void putTo(FlowAcceptor acceptor) {
        String refusal = "the listener did not take the flow";
        try {
            acceptor.onRequest(this);
        } catch (Throwable e) {
            boolean explained = e instanceof EvenflowException || e instanceof SystemException;
            refusal = explained ? String.valueOf(e.getMessage()) : refusal;
            engine.pacing().notice("could not accept " + Address.show(remote) + ": " + (explained ? refusal : e));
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
                        engine,
                        socket,
                        inUse,
                        context -> call.acceptToReceive(
                                inUse, context, handler, engine.pacing().readClock())));
    }

    @Override
    public Flow send(FlowSettings granted, PayloadSource source) {
        FlowSocket socket = open(granted, true);
        return admit(socket, () -> new PulledFlow(engine, socket, granted, source, connector(granted)));
    }

    @Override
    public Sender send(FlowSettings granted) {
        FlowSocket socket = open(granted, true);
        return admit(socket, () -> new QueueFlow(engine, socket, granted, connector(granted)));
    }

    private SendFlow.Connector connector(FlowSettings granted) {
        return (context, sink) ->
                call.acceptToSend(granted, context, sink, engine.pacing().readClock());
    }

    private FlowSocket open(FlowSettings granted, boolean sends) {
        requireUnanswered();
        if (sends == call.peerSends()) {
            throw new IllegalStateException(
                    sends ? "the peer wants to send, not to receive" : "the peer wants to receive, not to send");
        }
        protocol.check(granted);
        return new FlowSocket(binding, granted, sends, engine.pacing().transport());
    }

    private <F extends AbstractFlow> F admit(FlowSocket socket, Supplier<F> maker) {
        F flow = engine.admit(socket, maker);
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
