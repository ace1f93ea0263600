package io.evenflow.engine.flow;

import io.evenflow.EvenflowException;
import io.evenflow.FlowAddress;
import io.evenflow.Listener;
import io.evenflow.engine.agent.PacingAgent;
import io.evenflow.engine.endpoint.DeviceChoice;
import io.evenflow.engine.endpoint.ListeningSockets;
import io.evenflow.engine.endpoint.SocketTarget;
import io.evenflow.flow.FailureCause;
import io.evenflow.flow.Protocol;
import io.evenflow.linux.Errno;
import io.evenflow.linux.NetworkDevice;
import io.evenflow.linux.SystemException;
import java.net.InetSocketAddress;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** An engine's listening ports. A new listener joins the port that has its protocol, address and interface. */
final class ListeningPorts {
    private record Key(
            Protocol protocol,
            InetSocketAddress address,
            @Nullable NetworkDevice device) {}

    private final PacingAgent agent;
    private final Supplier<PacingAgent> leastBusy;

    /** Those that are open, and those whose flows still are. */
    private final List<Entry> ports = new ArrayList<>();

    private record Entry(Key key, PortListener port) {}

    ListeningPorts(PacingAgent agent, Supplier<PacingAgent> leastBusy) {
        this.agent = agent;
        this.leastBusy = leastBusy;
    }

    Listener listen(FlowAddress address, PortListener.Terms terms) {
        NetworkDevice device = DeviceChoice.of(address);
        Key key = new Key(address.protocol(), SocketTarget.resolveLocal(address, device), device);
        String failure = "cannot listen on " + (address.host().isEmpty() ? "" : address.host() + " ") + "port "
                + address.port() + ": ";
        try {
            return listen(key, terms);
        } catch (SystemException e) {
            String advice = e.errno() == Errno.EADDRINUSE && isNear(key)
                    ? "; listeners share a port only if they have the same scheme, host and interface"
                    : "";
            throw new EvenflowException(FailureCause.SYSTEM_ERROR, failure + Errno.text(e.errno()) + advice, e);
        } catch (IllegalArgumentException e) {
            throw new EvenflowException(FailureCause.SYSTEM_ERROR, failure + e.getMessage(), e);
        }
    }

    private synchronized Listener listen(Key key, PortListener.Terms terms) {
        ports.removeIf(each -> each.port().isFree());
        boolean heldByFlows = false;
        for (Entry each : ports) {
            Listener joined = each.key().equals(key) ? each.port().join(terms) : null;
            if (joined != null) {
                return joined;
            }
            heldByFlows |= each.key().equals(key) && !each.port().isFree();
        }
        ListeningSockets sockets =
                new ListeningSockets(key.protocol(), key.address(), key.device(), heldByFlows, agent);
        PortListener port = new PortListener(agent, leastBusy, key.protocol(), sockets, terms);
        agent.admit(port);
        InetSocketAddress bound =
                new InetSocketAddress(key.address().getAddress(), port.address().getPort());
        ports.add(new Entry(new Key(key.protocol(), bound, key.device()), port));
        return port.first();
    }

    /** Returns whether this engine has a port of the same number, which a listener with this key cannot join. */
    private synchronized boolean isNear(Key key) {
        return ports.stream()
                .map(Entry::key)
                .anyMatch(other -> other.address().getPort() == key.address().getPort() && !other.equals(key));
    }
}
