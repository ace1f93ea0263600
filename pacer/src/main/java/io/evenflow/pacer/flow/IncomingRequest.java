package io.evenflow.pacer.flow;

import io.evenflow.EvenflowException;
import io.evenflow.Flow;
import io.evenflow.FlowAcceptor;
import io.evenflow.FlowRequest;
import io.evenflow.PayloadSource;
import io.evenflow.Sender;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.PayloadHandler;
import io.evenflow.flow.Protocol;
import io.evenflow.linux.SystemException;
import io.evenflow.pacer.socket.Endpoint;
import io.evenflow.pacer.socket.EndpointBindings;
import io.evenflow.pacer.socket.SocketBinding;
import io.evenflow.pacer.socket.SocketFactory;
import io.evenflow.pacer.socket.SocketTarget;
import io.evenflow.tfrc.wire.ConnectionRequest;
import java.net.InetSocketAddress;
import java.util.function.Supplier;

/** A peer's request, as the application sees and answers it. */
final class IncomingRequest implements FlowRequest {
    private final EngineContext engine;
    private final ConnectionRequest request;
    private final Protocol protocol;
    private final SocketFactory factory;
    private final SocketBinding binding;
    private final InetSocketAddress remote;
    private boolean answered;

    IncomingRequest(
            EngineContext engine,
            ConnectionRequest request,
            Protocol protocol,
            SocketFactory factory,
            SocketBinding binding) {
        this.factory = factory;
        this.engine = engine;
        this.request = request;
        this.protocol = protocol;
        this.binding = binding;
        remote = binding.remote();
    }

    /** Asks the application, and refuses the peer if it gives no answer or the flow cannot be set up. */
    void askAcceptor(FlowAcceptor acceptor) {
        String refusal = "the listener did not take the flow";
        try {
            acceptor.onRequest(this);
        } catch (Throwable e) {
            boolean explained = e instanceof EvenflowException || e instanceof SystemException;
            refusal = explained ? String.valueOf(e.getMessage()) : refusal;
            engine.pacing()
                    .log()
                    .notice("could not accept " + SocketTarget.show(remote) + ": " + (explained ? refusal : e));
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
        return request.peerSends();
    }

    @Override
    public FlowSettings settings() {
        return request.settings();
    }

    @Override
    public Flow receive(FlowSettings granted, PayloadHandler handler) {
        Endpoint endpoint = open(granted, false);
        FlowSettings inUse = granted.withGro(endpoint.gro());
        return admit(
                endpoint,
                () -> new ReceiveFlow(
                        engine,
                        endpoint,
                        inUse,
                        context -> request.acceptToReceive(
                                inUse, context, handler, engine.pacing().readClock())));
    }

    @Override
    public Flow send(FlowSettings granted, PayloadSource source) {
        Endpoint endpoint = open(granted, true);
        return admit(endpoint, () -> new PulledFlow(engine, endpoint, granted, source, connector(granted)));
    }

    @Override
    public Sender send(FlowSettings granted) {
        Endpoint endpoint = open(granted, true);
        return admit(endpoint, () -> new QueueFlow(engine, endpoint, granted, connector(granted)));
    }

    private SendFlow.Connector connector(FlowSettings granted) {
        return (context, sink) ->
                request.acceptToSend(granted, context, sink, engine.pacing().readClock());
    }

    private Endpoint open(FlowSettings granted, boolean sends) {
        requireUnanswered();
        if (sends == request.peerSends()) {
            throw new IllegalStateException(
                    sends ? "the peer wants to send, not to receive" : "the peer wants to receive, not to send");
        }
        SettingsCheck.check(protocol, granted);
        return new Endpoint(
                protocol,
                factory,
                new EndpointBindings(binding),
                granted,
                sends,
                engine.pacing().transport());
    }

    private <F extends AbstractFlow> F admit(Endpoint endpoint, Supplier<F> maker) {
        F flow = engine.admit(endpoint, maker);
        answered = true;
        return flow;
    }

    @Override
    public void refuse(String reason) {
        requireUnanswered();
        answered = true;
        engine.pacing().log().debug(() -> "refused " + SocketTarget.show(remote) + ": " + reason);
        request.refuse(reason);
    }

    private void requireUnanswered() {
        if (answered) {
            throw new IllegalStateException("the request has been answered");
        }
    }
}
