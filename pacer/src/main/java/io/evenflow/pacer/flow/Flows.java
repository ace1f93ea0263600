package io.evenflow.pacer.flow;

import io.evenflow.EvenflowException;
import io.evenflow.Flow;
import io.evenflow.FlowAcceptor;
import io.evenflow.Listener;
import io.evenflow.PayloadSource;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.PayloadHandler;
import io.evenflow.linux.Errno;
import io.evenflow.linux.Socket;
import io.evenflow.linux.SystemException;
import io.evenflow.tfrc.nativewire.NativeWire;
import io.evenflow.tfrc.wire.HostClock;
import io.evenflow.tfrc.wire.Wire;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.SecureRandom;
import java.time.Instant;
import java.util.UUID;

/** Opens an engine's flows and listeners, on the caller's thread, and hands them to the pacing agent. */
public final class Flows {
    private final Agents agents;
    private final Wire nativeWire = new NativeWire(new SecureRandom(), hostClock());

    /** Makes the opener for an engine's agents. */
    public Flows(Agents agents) {
        this.agents = agents;
    }

    /** Two processes share a monotonic clock if they are in the same boot and the same time namespace. */
    private static HostClock hostClock() {
        long id;
        try {
            Path timeNamespace = Path.of("/proc/self/ns/time");
            String identity = Files.readString(Path.of("/proc/sys/kernel/random/boot_id"))
                    + (Files.isSymbolicLink(timeNamespace) ? Files.readSymbolicLink(timeNamespace) : "");
            id = UUID.nameUUIDFromBytes(identity.getBytes(StandardCharsets.UTF_8))
                    .getMostSignificantBits();
        } catch (IOException e) {
            id = 0;
        }
        Instant now = Instant.now();
        return new HostClock(id, now.getEpochSecond() * 1_000_000_000 + now.getNano() - System.nanoTime());
    }

    private Wire wire(Address address) {
        if (!address.scheme().equals("tfrc")) {
            throw new EvenflowException("unknown scheme " + address.scheme() + "://; use tfrc://");
        }
        return nativeWire;
    }

    /** Dials, to send. */
    public Flow openSender(Address address, FlowSettings settings, PayloadSource source) {
        Wire wire = wire(address);
        SendFlow flow = new SendFlow(
                agents,
                dial(address, settings, true),
                settings,
                source,
                (link, sink) -> wire.dialToSend(settings, link, sink, System.nanoTime()));
        agents.pacing().admit(flow);
        return flow;
    }

    /** Dials, to receive. */
    public Flow openReceiver(Address address, FlowSettings settings, PayloadHandler handler) {
        Wire wire = wire(address);
        ReceiveFlow flow = new ReceiveFlow(
                agents,
                dial(address, settings, false),
                settings,
                link -> wire.dialToReceive(settings, link, handler, System.nanoTime()));
        agents.pacing().admit(flow);
        return flow;
    }

    private static FlowSocket dial(Address address, FlowSettings settings, boolean sends) {
        settings.validate();
        if (address.host().isEmpty() || address.port() == 0) {
            throw new EvenflowException("an address to dial needs a host, and a port other than 0");
        }
        InetSocketAddress remote = address.resolve();
        InetSocketAddress local = address.option("bind")
                .map(host -> new InetSocketAddress(Address.lookUp(host), 0))
                .orElse(null);
        if (local != null
                && local.getAddress().getClass() != remote.getAddress().getClass()) {
            throw new EvenflowException("cannot reach " + Address.show(remote) + " from " + local.getHostString()
                    + ", which is of the other address family");
        }
        try {
            return new FlowSocket(local, remote, settings, sends);
        } catch (SystemException e) {
            throw new EvenflowException(
                    "cannot reach " + Address.show(remote) + (local == null ? "" : " from " + local.getHostString())
                            + ": " + Errno.text(e.errno()),
                    e);
        }
    }

    /** Listens. */
    public Listener listen(Address address, FlowSettings settings, FlowAcceptor acceptor) {
        Wire wire = wire(address);
        PortListener listener = new PortListener(agents, bind(address), wire, settings, acceptor);
        agents.pacing().admit(listener);
        return listener;
    }

    private static Socket bind(Address address) {
        try {
            return address.host().isEmpty() ? bindAll(address.port()) : PortListener.bind(address.resolve());
        } catch (SystemException e) {
            String where = (address.host().isEmpty() ? "" : address.host() + " ") + "port " + address.port();
            throw new EvenflowException("cannot listen on " + where + ": " + Errno.text(e.errno()), e);
        }
    }

    private static Socket bindAll(int port) {
        try {
            return PortListener.bind(new InetSocketAddress(InetAddress.ofLiteral("::"), port));
        } catch (SystemException e) {
            if (e.errno() != Errno.EAFNOSUPPORT) {
                throw e;
            }
            return PortListener.bind(new InetSocketAddress(InetAddress.ofLiteral("0.0.0.0"), port));
        }
    }
}
