package io.evenflow.pacer.flow;

import io.evenflow.EvenflowException;
import io.evenflow.FlowAcceptor;
import io.evenflow.Listener;
import io.evenflow.flow.Counter;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.Protocol;
import io.evenflow.linux.Inbound;
import io.evenflow.linux.Messages;
import io.evenflow.linux.Socket;
import io.evenflow.linux.SocketOptions;
import io.evenflow.linux.SystemException;
import io.evenflow.pacer.agent.PacingAgent;
import io.evenflow.pacer.agent.Task;
import io.evenflow.pacer.socket.Endpoint;
import io.evenflow.pacer.socket.EndpointBindings;
import io.evenflow.pacer.socket.SocketBinding;
import io.evenflow.pacer.socket.SocketFactory;
import io.evenflow.pacer.socket.SocketTarget;
import io.evenflow.tfrc.send.ControlLoop;
import io.evenflow.tfrc.stats.Measurements;
import io.evenflow.tfrc.wire.ConnectionRequest;
import io.evenflow.tfrc.wire.DatagramSender;
import io.evenflow.tfrc.wire.Failure;
import io.evenflow.tfrc.wire.HandshakeAcceptor;
import io.evenflow.tfrc.wire.InternetChecksum;
import io.evenflow.tfrc.wire.Wire;
import java.net.Inet6Address;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.CountDownLatch;
import java.util.function.Function;
import org.agrona.DirectBuffer;
import org.agrona.collections.Long2ObjectHashMap;
import org.jspecify.annotations.Nullable;

/**
 * A listening port. Each accepted flow gets a connected socket on the same port, and with it its own buffer, offloads,
 * drop count and source address. So a UDP listener sees handshakes alone, while a raw one sees a copy of everything.
 */
final class PortListener extends Task implements Listener {
    private static final int BUFFER_BYTES = 4 << 20;
    private static final Duration CLOSE_TIMEOUT = Duration.ofSeconds(5);

    private final PacingAgent agent;
    private final ControlLoop control;
    private final List<Socket> sockets = new ArrayList<>();
    private final Protocol protocol;
    private final InetSocketAddress address;
    private final FlowAcceptor acceptor;
    private final HandshakeAcceptor handshakes;

    /** The accepted flows that have connection IDs, bounded by the engine's flows. */
    private final Long2ObjectHashMap<AbstractFlow> flows = new Long2ObjectHashMap<>();

    private final DatagramSender replies = this::reply;
    private final Messages reply = new Messages(1);
    private final Measurements measurements = new Measurements();
    private final CountDownLatch closed = new CountDownLatch(1);
    private volatile boolean closing;
    private @Nullable Inbound current;
    private @Nullable Socket currentSocket;

    /** Binds the port, with a second socket for IPv4 where a raw IPv6 one cannot serve every address. */
    PortListener(
            PacingAgent agent,
            ControlLoop control,
            Protocol protocol,
            InetSocketAddress wanted,
            Function<InetSocketAddress, Wire> wire,
            FlowSettings settings,
            FlowAcceptor acceptor) {
        this.agent = agent;
        this.control = control;
        this.protocol = protocol;
        this.acceptor = acceptor;
        boolean ipv6 = wanted.getAddress() instanceof Inet6Address;
        try {
            Socket first = SocketFactory.of(protocol, wanted.getPort()).open(ipv6);
            bind(first, wanted);
            if (first.isRaw() && ipv6 && wanted.getAddress().isAnyLocalAddress()) {
                bind(first.sibling(false), new InetSocketAddress(InetAddress.ofLiteral("0.0.0.0"), 0));
            }
            address = first.localAddress();
            handshakes = wire.apply(address).listen(replies, measurements, settings);
        } catch (RuntimeException e) {
            discard();
            throw e;
        }
    }

    private void bind(Socket socket, InetSocketAddress local) {
        sockets.add(socket);
        SocketOptions.reportDestination(socket);
        if (SocketFactory.alwaysReadsEcn(protocol)) {
            SocketOptions.reportTrafficClass(socket);
        }
        SocketOptions.requestReceiveBuffer(socket, BUFFER_BYTES);
        socket.bind(local);
        socket.listen();
    }

    private void reply(DirectBuffer buffer, int offset, int length) {
        // A reply that cannot be sent is lost like any other, and the peer asks again.
        Objects.requireNonNull(current).reply(Objects.requireNonNull(currentSocket), reply, buffer, offset, length);
    }

    @Override
    protected void start(long nowNs) {
        for (Socket socket : sockets) {
            agent.transport().receive().add(socket, (inbound, receivedNs) -> answer(socket, inbound, receivedNs));
        }
    }

    private void answer(Socket socket, Inbound inbound, long nowNs) {
        current = inbound;
        currentSocket = socket;
        AbstractFlow known = flowOf(inbound);
        if (known != null) {
            onOtherAddress(known, socket, inbound, nowNs);
        } else {
            handshake(socket, inbound, nowNs);
        }
        current = null;
    }

    private @Nullable AbstractFlow flowOf(Inbound inbound) {
        Iterator<AbstractFlow> any = flows.values().iterator();
        return any.hasNext()
                ? flows.get(
                        any.next().connection().connectionIdOf(inbound.buffer(), inbound.offset(), inbound.length()))
                : null;
    }

    /**
     * A flow's own socket takes all that comes from its peer's address, so what arrives here may mean that the peer has
     * moved.
     */
    private void onOtherAddress(AbstractFlow flow, Socket socket, Inbound inbound, long nowNs) {
        if (flow.connection()
                .onOtherAddress(
                        inbound.buffer(), inbound.offset(), inbound.length(), inbound.sourceBytes(), replies, nowNs)) {
            try {
                flow.moveSoon(new Endpoint(
                        protocol,
                        socket::sibling,
                        new EndpointBindings(binding(inbound)),
                        flow.settings(),
                        flow instanceof SendFlow,
                        agent.transport()));
            } catch (SystemException | EvenflowException e) {
                agent.log()
                        .notice("cannot follow a peer to " + SocketTarget.show(inbound.source()) + ": "
                                + e.getMessage());
            }
        }
    }

    private SocketBinding binding(Inbound inbound) {
        return SocketBinding.accepted(
                new InetSocketAddress(inbound.destination(), address.getPort()), inbound.source());
    }

    private void handshake(Socket socket, Inbound inbound, long nowNs) {
        int addressSum =
                socket.isRaw() ? InternetChecksum.fold(sum(inbound.sourceHost()) + sum(inbound.destinationHost())) : 0;
        ConnectionRequest request = handshakes.onDatagram(
                inbound.buffer(),
                inbound.offset(),
                inbound.length(),
                inbound.sourceBytes(),
                inbound.ecn(),
                addressSum,
                nowNs);
        if (request != null) {
            AbstractFlow flow = new IncomingRequest(
                            agent, control, request, protocol, socket::sibling, binding(inbound))
                    .askAcceptor(acceptor);
            long id = flow == null ? 0 : flow.connection().connectionId();
            if (flow != null && id != 0) {
                flows.put(id, flow);
                flow.onClose(() -> flows.remove(id, flow));
            }
        }
    }

    private static long sum(DirectBuffer host) {
        return InternetChecksum.sum(host, 0, host.capacity());
    }

    @Override
    protected void run(long nowNs) {
        if (closing) {
            stop();
        }
    }

    @Override
    protected void abort(Failure reason, long nowNs) {
        stop();
    }

    private void stop() {
        sockets.forEach(agent.transport().receive()::remove);
        discard();
        agent.retire(this);
        closed.countDown();
    }

    @Override
    protected void discard() {
        sockets.forEach(Socket::close);
        reply.close();
    }

    @Override
    public InetSocketAddress localAddress() {
        return address;
    }

    @Override
    public long datagramsIgnored() {
        return measurements.get(Counter.DATAGRAMS_IGNORED);
    }

    @Override
    public void close() {
        closing = true;
        agent.requestRun(this);
        agent.awaitQuietly(closed, CLOSE_TIMEOUT);
    }
}
