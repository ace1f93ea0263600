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
import io.evenflow.flow.Protocol.Ability;
import io.evenflow.linux.Errno;
import io.evenflow.linux.SystemException;
import io.evenflow.pacer.agent.Task;
import io.evenflow.pacer.socket.Endpoint;
import io.evenflow.pacer.socket.EndpointBindings;
import io.evenflow.pacer.socket.SocketBinding;
import io.evenflow.pacer.socket.SocketErrors;
import io.evenflow.pacer.socket.SocketFactory;
import io.evenflow.pacer.socket.SocketTarget;
import io.evenflow.tfrc.wire.ConnectionContext;
import io.evenflow.tfrc.wire.FeedbackSink;
import io.evenflow.tfrc.wire.ProtocolEntry;
import io.evenflow.tfrc.wire.SendingConnection;
import io.evenflow.tfrc.wire.Wire;
import io.evenflow.tfrc.wire.WireContext;
import java.net.InetSocketAddress;
import java.security.SecureRandom;
import java.util.HashMap;
import java.util.Map;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Opens an engine's flows and listeners, on the caller's thread, and hands them to the pacing agent. */
public final class FlowFactory {
    private final EngineContext engine;
    private final SecureRandom random = new SecureRandom();

    /** All that a flow is made from. */
    private record Parts(Endpoint endpoint, FlowSettings settings, Wire wire) {
        SendingConnection openSender(ConnectionContext context, FeedbackSink sink) {
            return wire.openSender(settings, context, sink, System.nanoTime());
        }
    }

    /** Makes the factory of an engine. */
    public FlowFactory(EngineContext engine) {
        this.engine = engine;
        // The first reading opens files, which a handshake on the pacing thread should not have to.
        HostClockReader.read();
    }

    /** Opens a sender that pulls its payloads. */
    public Flow openSender(FlowAddress address, FlowSettings settings, PayloadSource source) {
        return open(
                address,
                settings,
                true,
                parts -> new PulledFlow(engine, parts.endpoint, parts.settings, source, parts::openSender));
    }

    /** Opens a sender that is offered its payloads. */
    public Sender openSender(FlowAddress address, FlowSettings settings) {
        return open(
                address,
                settings,
                true,
                parts -> new QueueFlow(engine, parts.endpoint, parts.settings, parts::openSender));
    }

    /** Opens a receiver. */
    public Flow openReceiver(FlowAddress address, FlowSettings settings, PayloadHandler handler) {
        return open(
                address,
                settings,
                false,
                parts -> new ReceiveFlow(
                        engine,
                        parts.endpoint,
                        parts.settings,
                        context -> parts.wire.openReceiver(parts.settings, context, handler, System.nanoTime())));
    }

    private <F extends Task> F open(FlowAddress address, FlowSettings asked, boolean sends, Function<Parts, F> maker) {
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
        Endpoint endpoint;
        try {
            endpoint = new Endpoint(
                    protocol,
                    SocketFactory.of(protocol, 0),
                    bindings,
                    settings,
                    sends,
                    engine.pacing().transport());
        } catch (SystemException e) {
            String action = (sends ? "send to " : "receive from ")
                    + SocketTarget.show(bindings.data().remote());
            FailureCause cause =
                    SocketErrors.meansUnreachable(e.errno()) ? FailureCause.UNREACHABLE : FailureCause.SYSTEM_ERROR;
            throw new EvenflowException(cause, "cannot " + action + ": " + e.getMessage(), e);
        }
        InetSocketAddress local = endpoint.localAddress();
        InetSocketAddress remote = endpoint.remoteAddress();
        // The kernel takes the wildcard address, when it is dialled, for this host.
        InetSocketAddress peer = remote.getAddress().isAnyLocalAddress()
                ? new InetSocketAddress(local.getAddress(), remote.getPort())
                : remote;
        return engine.admit(endpoint, () -> maker.apply(new Parts(endpoint, settings, wire(address, local, peer))));
    }

    private static EndpointBindings bindings(ProtocolEntry protocol, FlowAddress address, boolean sends) {
        Map<String, String> socketOptions = new HashMap<>(address.options());
        socketOptions.keySet().removeAll(protocol.dialOptions());
        SocketTarget target = new SocketTarget(address.host(), address.port(), socketOptions);
        if (protocol.has(Ability.MULTICAST)) {
            return sends
                    ? EndpointBindings.groupSender(target, protocol.scheme())
                    : EndpointBindings.groupReceiver(target, protocol.scheme());
        } else if (!protocol.has(Ability.HANDSHAKE)) {
            return new EndpointBindings(sends ? SocketBinding.toward(target, false) : SocketBinding.at(target));
        }
        target.allowOnly(Stream.concat(Stream.of("bind"), protocol.dialOptions().stream())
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
                    engine, protocol, target.resolveLocal(), local -> wire(address, local, null), settings, acceptor);
        } catch (SystemException e) {
            String where = (address.host().isEmpty() ? "" : address.host() + " ") + "port " + address.port();
            throw new EvenflowException(
                    FailureCause.SYSTEM_ERROR, "cannot listen on " + where + ": " + Errno.text(e.errno()), e);
        }
        engine.pacing().admit(listener);
        return listener;
    }
}
