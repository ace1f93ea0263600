package io.evenflow.pacer.flow;

import io.evenflow.EvenflowException;
import io.evenflow.Flow;
import io.evenflow.FlowAcceptor;
import io.evenflow.FlowAddress;
import io.evenflow.Listener;
import io.evenflow.PayloadSource;
import io.evenflow.Sender;
import io.evenflow.flow.FailureCause;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.PayloadHandler;
import io.evenflow.flow.Protocol;
import io.evenflow.flow.Protocol.Ability;
import io.evenflow.linux.Errno;
import io.evenflow.linux.SystemException;
import io.evenflow.pacer.agent.PacingAgent;
import io.evenflow.pacer.socket.Endpoint;
import io.evenflow.pacer.socket.EndpointBindings;
import io.evenflow.pacer.socket.SocketBinding;
import io.evenflow.pacer.socket.SocketError;
import io.evenflow.pacer.socket.SocketFactory;
import io.evenflow.pacer.socket.SocketTarget;
import io.evenflow.tfrc.send.ControlLoop;
import io.evenflow.tfrc.wire.ProtocolEntry;
import io.evenflow.tfrc.wire.Wire;
import io.evenflow.tfrc.wire.WireContext;
import java.net.InetSocketAddress;
import java.security.SecureRandom;
import java.util.HashMap;
import java.util.Map;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Opens an engine's flows and listeners, on the caller's thread, and hands them to the pacing agent. */
public final class FlowFactory {
    private final PacingAgent agent;
    private final ControlLoop control;
    private final SecureRandom random = new SecureRandom();

    /** Makes the factory of an engine. */
    public FlowFactory(PacingAgent agent, ControlLoop control) {
        this.agent = agent;
        this.control = control;
        // The first reading opens files, which a handshake on the pacing thread should not have to.
        HostClockReader.read();
    }

    /** Opens a sender that pulls its payloads. */
    public Flow openSender(FlowAddress address, FlowSettings settings, PayloadSource source) {
        return prepare(address, settings, true).admit(parts -> new PulledFlow(parts, source));
    }

    /** Opens a sender that is offered its payloads. */
    public Sender openSender(FlowAddress address, FlowSettings settings) {
        return prepare(address, settings, true).admit(QueueFlow::new);
    }

    /** Opens a receiver. */
    public Flow openReceiver(FlowAddress address, FlowSettings settings, PayloadHandler handler) {
        return prepare(address, settings, false).admit(parts -> new ReceiveFlow(parts, handler));
    }

    private FlowParts prepare(FlowAddress address, FlowSettings asked, boolean sends) {
        ProtocolEntry protocol = (ProtocolEntry) address.protocol();
        FlowSettings settings = SettingsCheck.check(
                protocol, asked.withStreamId(address.options().getOrDefault("streamid", asked.streamId())));
        if (settings.minBitsPerSecond() > 0 && protocol.has(Ability.HANDSHAKE)) {
            throw new EvenflowException(
                    "a minimum rate applies only to multicast, and not to " + protocol.scheme() + "://");
        }
        // A wire checks its options as it is made, which should come before any socket is.
        wire(address, new InetSocketAddress(0), null);
        EndpointBindings bindings = bindings(protocol, address, sends);
        Supplier<Endpoint> opener = () -> open(protocol, bindings, settings, sends);
        Endpoint endpoint = opener.get();
        endpoint.checkSendPath();
        InetSocketAddress local = endpoint.localAddress();
        InetSocketAddress remote = endpoint.remoteAddress();
        // The kernel takes the wildcard address, as a peer's address, for this host.
        InetSocketAddress peer = remote.getAddress().isAnyLocalAddress()
                ? new InetSocketAddress(local.getAddress(), remote.getPort())
                : remote;
        return new FlowParts(agent, control, endpoint, settings, wire(address, local, peer), opener);
    }

    private Endpoint open(Protocol protocol, EndpointBindings bindings, FlowSettings settings, boolean sends) {
        try {
            return new Endpoint(protocol, SocketFactory.of(protocol, 0), bindings, settings, sends, agent.transport());
        } catch (SystemException e) {
            String action = "cannot " + (sends ? "send to " : "receive from ")
                    + SocketTarget.show(bindings.data().remote()) + ": ";
            boolean noRoute = String.valueOf(e.getMessage()).startsWith("connect")
                    && SocketError.of(e.errno()) == SocketError.PASSING;
            throw noRoute
                    ? new EvenflowException(FailureCause.UNREACHABLE, action + SocketError.describeLocal(e.errno()), e)
                    : new EvenflowException(FailureCause.SYSTEM_ERROR, action + e.getMessage(), e);
        }
    }

    private static EndpointBindings bindings(ProtocolEntry protocol, FlowAddress address, boolean sends) {
        Map<String, String> socketOptions = new HashMap<>(address.options());
        socketOptions.keySet().removeAll(protocol.clientOptions());
        SocketTarget target = new SocketTarget(address.host(), address.port(), socketOptions);
        if (protocol.has(Ability.MULTICAST)) {
            return sends
                    ? EndpointBindings.groupSender(target, protocol.scheme())
                    : EndpointBindings.groupReceiver(target, protocol.scheme());
        } else if (!protocol.has(Ability.HANDSHAKE)) {
            return new EndpointBindings(sends ? SocketBinding.toward(target, false) : SocketBinding.at(target));
        }
        target.allowOnly(Stream.concat(Stream.of("bind"), protocol.clientOptions().stream())
                .toList());
        SocketBinding binding = SocketBinding.toward(target, true);
        if (binding.remote().getAddress().isMulticastAddress()) {
            throw new EvenflowException(
                    protocol.scheme() + ":// joins two hosts, and " + address.host() + " is a multicast group");
        }
        return new EndpointBindings(binding);
    }

    private Wire wire(FlowAddress address, InetSocketAddress local, @Nullable InetSocketAddress remote) {
        WireContext host = new WireContext(random, HostClockReader::read, local, remote, address.options());
        return SettingsCheck.explained(
                () -> ((ProtocolEntry) address.protocol()).factory().apply(host));
    }

    /** Listens. */
    public Listener listen(FlowAddress address, FlowSettings settings, FlowAcceptor acceptor) {
        ProtocolEntry protocol = (ProtocolEntry) address.protocol();
        if (!protocol.has(Ability.HANDSHAKE)) {
            throw new EvenflowException(
                    protocol.scheme() + ":// has no handshake to listen for; open a receiver on it");
        }
        SocketTarget target = new SocketTarget(address.host(), address.port(), address.options());
        target.allowOnly(protocol.listenOptions());
        PortListener listener;
        try {
            listener = new PortListener(
                    agent,
                    control,
                    protocol,
                    target.resolveLocal(),
                    local -> wire(address, local, null),
                    settings,
                    acceptor);
        } catch (SystemException e) {
            String where = (address.host().isEmpty() ? "" : address.host() + " ") + "port " + address.port();
            throw new EvenflowException(
                    FailureCause.SYSTEM_ERROR, "cannot listen on " + where + ": " + Errno.text(e.errno()), e);
        }
        agent.admit(listener);
        return listener;
    }
}
