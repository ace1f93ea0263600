package io.evenflow.engine.flow;

import io.evenflow.EvenflowException;
import io.evenflow.Flow;
import io.evenflow.FlowAcceptor;
import io.evenflow.FlowRequest;
import io.evenflow.PayloadSource;
import io.evenflow.Sender;
import io.evenflow.engine.agent.EngineLog;
import io.evenflow.engine.check.SettingsCheck;
import io.evenflow.engine.endpoint.Endpoint;
import io.evenflow.engine.endpoint.SocketTarget;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.PayloadHandler;
import io.evenflow.flow.Protocol;
import io.evenflow.linux.SystemException;
import io.evenflow.tfrc.core.spi.ConnectionRequest;
import java.net.InetSocketAddress;
import java.util.function.Consumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** A peer's request, as the application sees and answers it. */
final class IncomingRequest implements FlowRequest {
    private final EngineLog log;
    private final ConnectionRequest request;
    private final Protocol protocol;
    private final FlowSettings listenerSettings;
    private final InetSocketAddress remote;
    private final EndpointOpener opener;
    private boolean answered;
    private @Nullable AbstractFlow accepted;

    /** Gives a flow that is granted its settings an endpoint, and with it a pacing thread. */
    @FunctionalInterface
    interface EndpointOpener {
        Endpoint open(FlowSettings granted, boolean sends);
    }

    IncomingRequest(
            EngineLog log,
            ConnectionRequest request,
            Protocol protocol,
            FlowSettings listenerSettings,
            InetSocketAddress remote,
            EndpointOpener opener) {
        this.log = log;
        this.request = request;
        this.protocol = protocol;
        this.listenerSettings = listenerSettings;
        this.remote = remote;
        this.opener = opener;
    }

    /**
     * Asks the application, and refuses the peer if it gives no answer or the flow cannot be set up. Returns the flow,
     * if one was accepted.
     *
     * @param failures takes a line for the log if the application throws
     */
    @Nullable
    AbstractFlow askAcceptor(FlowAcceptor acceptor, Consumer<String> failures) {
        String refusal = "the listener did not take the flow";
        try {
            acceptor.onRequest(this);
        } catch (Throwable e) {
            boolean explained = e instanceof EvenflowException || e instanceof SystemException;
            refusal = explained ? String.valueOf(e.getMessage()) : refusal;
            failures.accept((explained && !answered ? "refused " : "could not accept ") + SocketTarget.show(remote)
                    + ": " + (explained ? refusal : e));
        }
        if (!answered) {
            refuse(refusal);
        }
        return accepted;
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
        return accept(granted, false, parts -> new ReceiveFlow(parts, handler));
    }

    @Override
    public Flow send(FlowSettings granted, PayloadSource source) {
        return accept(granted, true, parts -> new PulledFlow(parts, source));
    }

    @Override
    public Sender send(FlowSettings granted) {
        return accept(granted, true, QueueFlow::new);
    }

    private <F extends AbstractFlow> F accept(FlowSettings granted, boolean sends, Function<FlowParts, F> maker) {
        requireUnanswered();
        if (sends == request.peerSends() && !request.takesEitherDirection()) {
            throw new IllegalStateException(
                    sends ? "the peer wants to send, not to receive" : "the peer wants to receive, not to send");
        }
        SettingsCheck.check(protocol, granted);
        SettingsCheck.requireSecrecyOfGrant(protocol, listenerSettings, request.settings(), granted);
        Endpoint endpoint = opener.open(granted, sends);
        FlowSettings inUse = sends ? granted : granted.withGro(endpoint.gro());
        F flow = SettingsCheck.explained(() -> new FlowParts(endpoint, inUse, request, null).admit(maker));
        accepted = flow;
        answered = true;
        return flow;
    }

    @Override
    public void refuse(String reason) {
        requireUnanswered();
        answered = true;
        log.debug(() -> "refused " + SocketTarget.show(remote) + ": " + reason);
        request.refuse(reason);
    }

    @Override
    public void defer() {
        requireUnanswered();
        answered = true;
        request.defer();
    }

    private void requireUnanswered() {
        if (answered) {
            throw new IllegalStateException("the request has been answered");
        }
    }
}
