package io.evenflow.pacer.flow;

import io.evenflow.EvenflowException;
import io.evenflow.Flow;
import io.evenflow.FlowAcceptor;
import io.evenflow.Listener;
import io.evenflow.PayloadSource;
import io.evenflow.Sender;
import io.evenflow.flow.CongestionControl;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.PayloadHandler;
import io.evenflow.flow.TfrcSettings;
import io.evenflow.linux.Errno;
import io.evenflow.linux.Socket;
import io.evenflow.linux.SystemException;
import io.evenflow.tfrc.nativewire.NativeWire;
import io.evenflow.tfrc.plain.PlainConnection;
import io.evenflow.tfrc.tfmcc.TfmccReceiver;
import io.evenflow.tfrc.tfmcc.TfmccSender;
import io.evenflow.tfrc.wire.Wire;
import java.net.InetSocketAddress;
import java.security.SecureRandom;
import java.util.List;
import java.util.SplittableRandom;
import java.util.random.RandomGenerator;

/** Opens an engine's flows and listeners, on the caller's thread, and hands them to the pacing agent. */
public final class FlowFactory {
    private static final String PLAIN = "udp";
    private static final String MULTICAST = "tfmcc";

    private final EngineContext engine;
    private final SecureRandom random = new SecureRandom();
    private final Wire nativeWire = new NativeWire(random, HostClockReader::read);

    /** A socket, the settings in force on it, and the maker of its connection. */
    private record Sending(FlowSocket socket, FlowSettings settings, SendFlow.Connector connector) {}

    /** Makes the opener for an engine's agents. */
    public FlowFactory(EngineContext engine) {
        this.engine = engine;
        // The first reading opens files, which a handshake on the pacing thread should not have to.
        HostClockReader.read();
    }

    private Protocol protocol(Address address) {
        return switch (address.scheme()) {
            case "tfrc" -> (local, remote) -> nativeWire;
            case DccpProtocol.IN_UDP, DccpProtocol.OVER_IP -> new DccpProtocol(address, random);
            case PLAIN, MULTICAST ->
                throw new EvenflowException(
                        address.scheme() + ":// has no handshake to listen for; open a receiver on it");
            default ->
                throw new EvenflowException("unknown scheme " + address.scheme()
                        + "://; use tfrc://, dccp://, dccp+ip://, tfmcc:// or udp://");
        };
    }

    /** Opens a sender that pulls its payloads. */
    public Flow openSender(Address address, FlowSettings settings, PayloadSource source) {
        Sending sending = sending(address, settings);
        return engine.admit(
                sending.socket(),
                () -> new PulledFlow(engine, sending.socket(), sending.settings(), source, sending.connector()));
    }

    /** Opens a sender that is offered its payloads. */
    public Sender openSender(Address address, FlowSettings settings) {
        Sending sending = sending(address, settings);
        return engine.admit(
                sending.socket(),
                () -> new QueueFlow(engine, sending.socket(), sending.settings(), sending.connector()));
    }

    private Sending sending(Address address, FlowSettings settings) {
        if (address.scheme().equals(MULTICAST)) {
            FlowSettings multicast = multicast(settings);
            return new Sending(
                    open(MulticastBindings.sending(address), multicast, true),
                    multicast,
                    (context, sink) -> new TfmccSender(multicast, context, random, System.nanoTime()));
        }
        if (address.scheme().equals(PLAIN)) {
            FlowSettings plain = plain(settings);
            return new Sending(
                    open(SocketBinding.toward(address, false), plain, true),
                    plain,
                    (context, sink) -> PlainConnection.sending(plain, context));
        }
        Protocol protocol = protocol(address);
        FlowSocket socket = dial(protocol, address, settings, true);
        return new Sending(
                socket,
                settings,
                (context, sink) -> wire(protocol, socket).dialToSend(settings, context, sink, System.nanoTime()));
    }

    /** Opens a receiver. */
    public Flow openReceiver(Address address, FlowSettings settings, PayloadHandler handler) {
        if (address.scheme().equals(MULTICAST)) {
            FlowSettings multicast = multicast(settings);
            FlowSocket socket = open(MulticastBindings.receiving(address), multicast, false);
            // Its timers draw on the pacing thread, where a secure generator would allocate.
            RandomGenerator quick = new SplittableRandom(random.nextLong());
            return engine.admit(
                    socket,
                    () -> new ReceiveFlow(
                            engine,
                            socket,
                            multicast,
                            context -> new TfmccReceiver(multicast, context, handler, quick, System.nanoTime())));
        }
        if (address.scheme().equals(PLAIN)) {
            // Without sequence numbers, only a socket that does not coalesce can count its drops exactly.
            FlowSettings plain = plain(settings).withGro(false);
            FlowSocket socket = open(SocketBinding.at(address), plain, false);
            return engine.admit(
                    socket,
                    () -> new ReceiveFlow(
                            engine, socket, plain, context -> PlainConnection.receiving(plain, context, handler)));
        }
        Protocol protocol = protocol(address);
        FlowSocket socket = dial(protocol, address, settings, false);
        return engine.admit(
                socket,
                () -> new ReceiveFlow(
                        engine,
                        socket,
                        settings,
                        context ->
                                wire(protocol, socket).dialToReceive(settings, context, handler, System.nanoTime())));
    }

    private static FlowSettings multicast(FlowSettings settings) {
        if (settings.congestionControl() != CongestionControl.TFRC
                && settings.congestionControl() != CongestionControl.TFMCC) {
            throw new EvenflowException(
                    "tfmcc:// has a controller of its own, and cannot use " + settings.congestionControl());
        }
        return settings.withCongestionControl(CongestionControl.TFMCC);
    }

    private static FlowSettings plain(FlowSettings settings) {
        if (settings.key().isPresent() || settings.ecn()) {
            throw new EvenflowException("udp:// has no feedback, so it can use neither a key nor ECN");
        }
        return settings.withCongestionControl(CongestionControl.NONE).withTfrc(TfrcSettings.defaults());
    }

    private static Wire wire(Protocol protocol, FlowSocket socket) {
        InetSocketAddress local = socket.localAddress();
        InetSocketAddress remote = socket.remoteAddress();
        // The kernel takes a call to the wildcard address for one to this host.
        return protocol.wire(
                local,
                remote.getAddress().isAnyLocalAddress()
                        ? new InetSocketAddress(local.getAddress(), remote.getPort())
                        : remote);
    }

    private FlowSocket dial(Protocol protocol, Address address, FlowSettings settings, boolean sends) {
        protocol.check(settings);
        if (settings.minBitsPerSecond() > 0) {
            throw new EvenflowException("a minimum rate applies only to tfmcc://");
        }
        address.allowOnly(protocol.dialOptions());
        SocketBinding binding = SocketBinding.toward(address.moved(address.host(), address.port(), "bind"), true)
                .over(protocol.factory(0));
        if (binding.remote().getAddress().isMulticastAddress()) {
            throw new EvenflowException(
                    address.scheme() + ":// joins two hosts, and " + address.host() + " is a multicast group");
        }
        return open(binding, settings, sends);
    }

    private FlowSocket open(SocketBinding binding, FlowSettings settings, boolean sends) {
        return open(new MulticastBindings(binding, null, null), settings, sends);
    }

    private FlowSocket open(MulticastBindings group, FlowSettings settings, boolean sends) {
        try {
            return FlowSocket.of(group, settings, sends, engine.pacing().transport());
        } catch (SystemException e) {
            throw new EvenflowException(
                    "cannot " + (sends ? "send to " : "receive from ")
                            + Address.show(group.data().remote()) + ": " + e.getMessage(),
                    e);
        }
    }

    /** Listens. */
    public Listener listen(Address address, FlowSettings settings, FlowAcceptor acceptor) {
        Protocol protocol = protocol(address);
        address.allowOnly(protocol.listenOptions());
        List<Socket> sockets;
        try {
            sockets = PortListener.bind(address.resolveLocal(), protocol.factory(address.port()));
        } catch (SystemException e) {
            String where = (address.host().isEmpty() ? "" : address.host() + " ") + "port " + address.port();
            throw new EvenflowException("cannot listen on " + where + ": " + Errno.text(e.errno()), e);
        }
        PortListener listener = new PortListener(engine, sockets, protocol, settings, acceptor);
        engine.pacing().admit(listener);
        return listener;
    }
}
