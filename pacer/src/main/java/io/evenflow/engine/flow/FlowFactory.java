package io.evenflow.engine.flow;

import io.evenflow.EvenflowException;
import io.evenflow.Flow;
import io.evenflow.FlowAcceptor;
import io.evenflow.FlowAddress;
import io.evenflow.Listener;
import io.evenflow.PayloadSource;
import io.evenflow.Sender;
import io.evenflow.engine.agent.PacingAgent;
import io.evenflow.engine.check.AddressCheck;
import io.evenflow.engine.check.SettingsCheck;
import io.evenflow.engine.connect.PassphraseFile;
import io.evenflow.engine.endpoint.Endpoint;
import io.evenflow.engine.endpoint.EndpointBindings;
import io.evenflow.engine.endpoint.EndpointPool;
import io.evenflow.engine.endpoint.SocketBinding;
import io.evenflow.engine.endpoint.SocketError;
import io.evenflow.engine.endpoint.SocketFactory;
import io.evenflow.engine.endpoint.SocketTarget;
import io.evenflow.engine.host.HostClockReader;
import io.evenflow.engine.host.LibCryptoAead;
import io.evenflow.engine.host.Shortage;
import io.evenflow.flow.FailureCause;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.PayloadHandler;
import io.evenflow.flow.Protocol;
import io.evenflow.linux.SystemException;
import io.evenflow.linux.process.ThisProcess;
import io.evenflow.tfrc.core.spi.ConnectionIdReader;
import io.evenflow.tfrc.core.spi.ProtocolEntry;
import io.evenflow.tfrc.core.spi.Wire;
import io.evenflow.tfrc.core.spi.WireContext;
import java.net.InetSocketAddress;
import java.security.SecureRandom;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Opens an engine's flows and listeners, on the caller's thread, and hands them to the pacing agent. */
public final class FlowFactory {
    private final List<PacingAgent> agents;
    private final boolean sharesSockets;
    private final ListeningPorts ports;
    private final EndpointPool<SharingKey> sharedSockets = new EndpointPool<>();
    private final SecureRandom random = new SecureRandom();

    /** What the flows of one socket have in common. */
    private record SharingKey(
            PacingAgent agent,
            InetSocketAddress peer,
            @Nullable String from,
            boolean sends,
            int bufferBytes,
            boolean offload) {}

    /** Makes the factory of an engine, which has an agent for each pacing thread. */
    public FlowFactory(List<PacingAgent> agents, boolean sharesSockets) {
        this.agents = agents;
        this.sharesSockets = sharesSockets;
        ports = new ListeningPorts(agents.getFirst(), this::leastBusy);
        // The first reading opens files, which a handshake on the pacing thread should not have to.
        HostClockReader.read();
        // Nor should it have to link a call.
        ThisProcess.cpuTime();
    }

    /** Opens a sender that pulls its payloads. */
    public Flow openSender(FlowAddress address, FlowSettings settings, PayloadSource source) {
        return openFlow(address, settings, true, parts -> new PulledFlow(parts, source));
    }

    /** Opens a sender that is offered its payloads. */
    public Sender openSender(FlowAddress address, FlowSettings settings) {
        return openFlow(address, settings, true, QueueFlow::new);
    }

    /** Opens a receiver. */
    public Flow openReceiver(FlowAddress address, FlowSettings settings, PayloadHandler handler) {
        return openFlow(address, settings, false, parts -> new ReceiveFlow(parts, handler));
    }

    private <F extends AbstractFlow> F openFlow(
            FlowAddress address, FlowSettings settings, boolean sends, Function<FlowParts, F> maker) {
        return Shortage.explained(() -> prepare(address, settings, sends).admit(maker));
    }

    FlowParts prepare(FlowAddress address, FlowSettings asked, boolean sends) {
        ProtocolEntry protocol = (ProtocolEntry) address.protocol();
        Map<String, String> options = PassphraseFile.resolve(address);
        FlowSettings checked = AddressCheck.flow(address, options, asked, sends);
        Wire unbound = wire(protocol, options, new InetSocketAddress(0), null);
        FlowSettings settings = SettingsCheck.explained(() -> unbound.configure(checked, false));
        ConnectionIdReader ids = unbound.connectionIds();
        EndpointBindings bindings = EndpointBindings.of(address, sends, SocketBinding.fitsPath(protocol, unbound));
        PacingAgent agent = leastBusy();
        Supplier<Endpoint> own = () -> open(protocol, bindings, settings, sends, agent);
        SharingKey key = new SharingKey(
                agent,
                bindings.data().remote(),
                address.options().get("bind"),
                sends,
                settings.socketBufferBytes(),
                sends ? settings.gso() : settings.gro());
        FlowParts.EndpointOpener opener =
                shared -> shared && ids != null ? sharedSockets.acquireCurrent(key, own, ids) : own.get();
        Endpoint endpoint = opener.open(sharesSockets
                && !address.options().containsKey("localport")
                && bindings.data().device() == null
                && SocketSharing.applies(settings, agent.flowCount()));
        endpoint.checkPath();
        InetSocketAddress local = endpoint.localAddress();
        InetSocketAddress remote = endpoint.remoteAddress();
        // The kernel takes the wildcard address, as a peer's address, for this host.
        InetSocketAddress peer = remote.getAddress().isAnyLocalAddress()
                ? new InetSocketAddress(local.getAddress(), remote.getPort())
                : remote;
        FlowSettings inUse = endpoint.isShared() ? SocketSharing.thinned(settings) : settings;
        return new FlowParts(endpoint, inUse, wire(protocol, options, local, peer), opener);
    }

    private PacingAgent leastBusy() {
        return Collections.min(agents, Comparator.comparingInt(PacingAgent::flowCount));
    }

    private static Endpoint open(
            Protocol protocol, EndpointBindings bindings, FlowSettings settings, boolean sends, PacingAgent agent) {
        try {
            return new Endpoint(protocol, SocketFactory.of(protocol, 0), bindings, settings, sends, agent);
        } catch (SystemException e) {
            String action = "cannot " + (sends ? "send to " : "receive from ")
                    + SocketTarget.show(bindings.data().remote()) + ": ";
            boolean noRoute = e.operation().equals("connect") && SocketError.of(e.errno()) == SocketError.PASSING;
            throw noRoute
                    ? new EvenflowException(FailureCause.UNREACHABLE, action + SocketError.describeLocal(e.errno()), e)
                    : new EvenflowException(FailureCause.SYSTEM_ERROR, action + e.getMessage(), e);
        }
    }

    private Wire wire(
            ProtocolEntry protocol,
            Map<String, String> options,
            InetSocketAddress local,
            @Nullable InetSocketAddress remote) {
        WireContext host = new WireContext(
                random,
                HostClockReader::read,
                local,
                remote,
                options,
                LibCryptoAead::orFallback,
                agents.getFirst().keyWorker());
        return SettingsCheck.explained(() -> protocol.factory().apply(host));
    }

    /** Listens. */
    public Listener listen(FlowAddress address, FlowSettings settings, FlowAcceptor acceptor) {
        return Shortage.explained(() -> openListener(address, settings, acceptor));
    }

    private Listener openListener(FlowAddress address, FlowSettings settings, FlowAcceptor acceptor) {
        ProtocolEntry protocol = (ProtocolEntry) address.protocol();
        Map<String, String> options = PassphraseFile.resolve(address);
        AddressCheck.listener(address, options, settings);
        return ports.listen(
                address, new PortListener.Terms(local -> wire(protocol, options, local, null), settings, acceptor));
    }
}
