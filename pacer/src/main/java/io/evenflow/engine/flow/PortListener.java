package io.evenflow.engine.flow;

import io.evenflow.EvenflowException;
import io.evenflow.FlowAcceptor;
import io.evenflow.engine.agent.PacingAgent;
import io.evenflow.engine.agent.Task;
import io.evenflow.engine.check.SettingsCheck;
import io.evenflow.engine.endpoint.Endpoint;
import io.evenflow.engine.endpoint.EndpointBindings;
import io.evenflow.engine.endpoint.EndpointPool;
import io.evenflow.engine.endpoint.ListeningSockets;
import io.evenflow.engine.endpoint.SocketBinding;
import io.evenflow.engine.endpoint.SocketTarget;
import io.evenflow.engine.io.SocketHandler;
import io.evenflow.engine.notice.RefusalLog;
import io.evenflow.flow.Counter;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.Protocol;
import io.evenflow.flow.Protocol.Ability;
import io.evenflow.linux.Inbound;
import io.evenflow.linux.Socket;
import io.evenflow.linux.SystemException;
import io.evenflow.tfrc.core.crypto.KeyJob;
import io.evenflow.tfrc.core.math.InternetChecksum;
import io.evenflow.tfrc.core.spi.Connection;
import io.evenflow.tfrc.core.spi.ConnectionIdReader;
import io.evenflow.tfrc.core.spi.ConnectionRequest;
import io.evenflow.tfrc.core.spi.DatagramSender;
import io.evenflow.tfrc.core.spi.Failure;
import io.evenflow.tfrc.core.spi.HandshakeAcceptor;
import io.evenflow.tfrc.core.spi.Wire;
import io.evenflow.tfrc.core.stats.Measurements;
import java.net.InetSocketAddress;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Function;
import java.util.function.Supplier;
import org.agrona.DirectBuffer;
import org.agrona.collections.Long2ObjectHashMap;
import org.agrona.concurrent.UnsafeBuffer;
import org.jspecify.annotations.Nullable;

/**
 * A listening port, which {@linkplain PortStreams several listeners} may share. Each accepted flow gets a connected
 * socket on the same port, and with it its own buffer, offloads, drop count and source address. So a UDP listener sees
 * handshakes alone, while a raw one sees a copy of everything.
 *
 * <p>It runs on one pacing thread, and a flow may run on another. That thread takes this object's lock to deal with its
 * peer's change of address.
 */
final class PortListener extends Task implements StreamListener.Port {
    /**
     * What one listener brings to a port.
     *
     * @param wire makes its wire, given the address bound
     */
    record Terms(Function<InetSocketAddress, Wire> wire, FlowSettings settings, FlowAcceptor acceptor) {}

    private final PacingAgent agent;
    private final Supplier<PacingAgent> leastBusy;
    private final ListeningSockets sockets;
    private final Protocol protocol;

    private final InetSocketAddress address;
    private final StreamListener first;
    private final PortStreams streams;
    private final @Nullable ConnectionIdReader ids;
    private final boolean fitsPath;
    private final AtomicInteger openFlows = new AtomicInteger();
    private final EndpointPool<List<InetSocketAddress>> sharedSockets = new EndpointPool<>();

    /** The accepted flows that have connection IDs, bounded by the engine's flows. */
    private final Long2ObjectHashMap<AbstractFlow> flows = new Long2ObjectHashMap<>();

    /** The handshakes that wait for keys, which each listener bounds for itself. */
    private final List<Waiting> waiting = new ArrayList<>();

    private record Waiting(
            StreamListener stream, HandshakeAcceptor.Suspended handshake, Socket socket, Inbound origin) {}

    private final DatagramSender replies;
    private final Measurements measurements = new Measurements();
    private volatile boolean stopped;

    private @Nullable Inbound current;
    private @Nullable Socket currentSocket;

    /** Takes over the sockets, and closes them if it fails. */
    PortListener(
            PacingAgent agent,
            Supplier<PacingAgent> leastBusy,
            Protocol protocol,
            ListeningSockets sockets,
            Terms terms) {
        this.agent = agent;
        this.leastBusy = leastBusy;
        this.protocol = protocol;

        this.sockets = sockets;
        address = sockets.address();
        replies = new Replies();
        try {
            Wire listening = terms.wire().apply(address);
            ids = listening.connectionIds();
            fitsPath = SocketBinding.fitsPath(protocol, listening);
            first = newListener(listening, terms);
            streams = new PortStreams(listening.newRouter(), first);
        } catch (RuntimeException e) {
            discard();
            throw e;
        }
    }

    private StreamListener newListener(Wire wire, Terms terms) {
        HandshakeAcceptor handshakes =
                SettingsCheck.explained(() -> wire.listen(replies, measurements, terms.settings()));
        return new StreamListener(this, agent, handshakes, terms.settings(), terms.acceptor());
    }

    /** Returns the listener with which it was made. */
    StreamListener first() {
        return first;
    }

    /**
     * Adds a listener, from any thread. Returns null if the port has closed.
     *
     * @throws IllegalArgumentException if it cannot share the port with the others
     */
    @Nullable
    StreamListener join(Terms terms) {
        StreamListener listener = newListener(terms.wire().apply(address), terms);
        return streams.add(listener) ? listener : null;
    }

    @Override
    public void leave(StreamListener listener) {
        streams.remove(listener);
        agent.requestRun(this);
    }

    /** Returns whether it has closed, and so have all its flows, whose sockets are bound to the port too. */
    boolean isFree() {
        return streams.hasEnded() && openFlows.get() == 0;
    }

    /** Sends to the source of the datagram being handled. */
    private final class Replies implements DatagramSender {
        private final boolean canShare = sockets.allowsSharing() && SocketSharing.hostHasBuffers();

        @Override
        public void send(DirectBuffer buffer, int offset, int length) {
            // A reply that cannot be sent is lost like any other, and the peer asks again.
            Objects.requireNonNull(current).reply(Objects.requireNonNull(currentSocket), buffer, offset, length);
        }

        @Override
        public boolean isShared() {
            return canShare;
        }
    }

    @Override
    protected void start(long nowNs) {
        sockets.start(this::handlerFor);
    }

    /** A new socket replaces those on which the waiting handshakes would have been answered. */
    private synchronized SocketHandler handlerFor(Socket socket) {
        waiting.forEach(each -> each.handshake().abandon());
        waiting.clear();
        return (inbound, receivedNs) ->
                answer(socket, inbound, inbound.buffer(), inbound.offset(), inbound.length(), receivedNs);
    }

    /**
     * Takes a datagram that no flow's socket has claimed.
     *
     * @param origin gives its addresses, as they appear on the listening socket
     */
    private synchronized void answer(
            Socket socket, Inbound origin, DirectBuffer buffer, int offset, int length, long nowNs) {
        if (stopped) {
            return;
        }
        AbstractFlow known = ids == null ? null : flows.get(ids.read(buffer, offset, length));
        if (known == null) {
            handshake(socket, origin, buffer, offset, length, nowNs);
        } else if (known.agent.equals(agent)) {
            onOtherAddress(known, socket, origin, buffer, offset, length);
        } else {
            Inbound copy = origin.copyOfAddresses();
            byte[] datagram = new byte[length];
            buffer.getBytes(offset, datagram);
            known.handOver(() -> onOtherAddress(known, socket, copy, new UnsafeBuffer(datagram), 0, length));
        }
    }

    /**
     * A flow's own socket takes all that comes from its peer's address, so what arrives here may mean that the peer has
     * moved. It runs on the flow's thread.
     */
    private synchronized void onOtherAddress(
            AbstractFlow flow, Socket socket, Inbound origin, DirectBuffer buffer, int offset, int length) {
        current = origin;
        currentSocket = socket;

        if (stopped
                || !flow.connection()
                        .onOtherAddress(
                                buffer, offset, length, origin.sourceBytes(), replies, flow.agent.readClock())) {
            return;
        }
        try {
            flow.route.moveSoon(
                    open(socket, origin, flow.settings(), flow instanceof SendFlow, flow.route.isShared(), flow.agent));
            flow.agent.requestRun(flow);
        } catch (SystemException | EvenflowException e) {
            agent.log().notice("cannot follow a peer to " + SocketTarget.show(origin.source()) + ": " + e.getMessage());
        }
    }

    /**
     * Returns an endpoint toward a datagram's source. A shared one is on the listener's thread, which takes its strays.
     */
    private Endpoint open(
            Socket socket, Inbound origin, FlowSettings settings, boolean sends, boolean shared, PacingAgent thread) {
        InetSocketAddress called = new InetSocketAddress(origin.destination(), address.getPort());
        EndpointBindings bindings = sockets.accepted(called, origin.source(), fitsPath);
        Inbound addresses = origin.copyOfAddresses();
        if (!shared || ids == null) {
            Endpoint own = new Endpoint(protocol, socket::sibling, bindings, settings, sends, thread);
            if (!protocol.has(Ability.FEEDBACK)) {
                // iperf3 never repeats its request for a stream, so none may be lost.
                own.passOnEarlyDatagrams((early, nowNs) -> answer(
                        socket,
                        addresses.copyWithSourceOf(early),
                        early.buffer(),
                        early.offset(),
                        early.length(),
                        nowNs));
            }
            return own;
        }
        Endpoint endpoint = sharedSockets.acquire(
                List.of(called, origin.source()),
                () -> new Endpoint(protocol, socket::sibling, bindings, settings, sends, agent),
                ids,
                (buffer, offset, length, nowNs) -> answer(socket, addresses, buffer, offset, length, nowNs));
        if (endpoint.sends() != sends || !SocketSharing.hasPlainTrafficClass(settings)) {
            endpoint.release();
            throw new EvenflowException("flows that share a socket must have one direction, and no DSCP or ECN");
        }
        return endpoint;
    }

    private void handshake(Socket socket, Inbound origin, DirectBuffer buffer, int offset, int length, long nowNs) {
        StreamListener stream = streams.route(buffer, offset, length, origin.sourceBytes(), nowNs);
        if (stream == null) {
            return;
        }
        HandshakeAcceptor handshakes = stream.handshakes;
        current = origin;
        currentSocket = socket;
        agent.suspendNaps();
        int addressSum =
                socket.isRaw() ? InternetChecksum.fold(sum(origin.sourceHost()) + sum(origin.destinationHost())) : 0;
        ConnectionRequest request =
                handshakes.onDatagram(buffer, offset, length, origin.sourceBytes(), origin.ecn(), addressSum, nowNs);
        HandshakeAcceptor.Suspended suspended = handshakes.takeSuspended();
        if (suspended != null) {
            waiting.add(new Waiting(stream, suspended, socket, origin.copyOfAddresses()));
        }
        conclude(stream, request, socket, origin, nowNs);
        agent.advanceTimer(this, Math.min(stream.refusals.dueNs(), keysDueNs(nowNs)));
    }

    /** Goes on with the oldest handshake whose keys are ready. One at a time keeps the turn short. */
    private synchronized void resumeHandshake(long nowNs) {
        waiting.removeIf(each -> !streams.isOpen(each.stream()));
        for (int i = 0; i < waiting.size(); i++) {
            if (waiting.get(i).handshake().isReady()) {
                Waiting ready = waiting.remove(i);
                current = ready.origin();
                currentSocket = ready.socket();
                agent.suspendNaps();
                conclude(ready.stream(), ready.handshake().resume(nowNs), ready.socket(), ready.origin(), nowNs);
                return;
            }
        }
    }

    private long keysDueNs(long nowNs) {
        return waiting.isEmpty() ? Connection.NEVER : nowNs + KeyJob.POLL_NS;
    }

    /** Logs the acceptor's refusal, or puts its request to the application. */
    private void conclude(
            StreamListener stream, @Nullable ConnectionRequest request, Socket socket, Inbound origin, long nowNs) {
        RefusalLog refusals = stream.refusals;
        String refusal = stream.handshakes.takeRefusal();
        if (refusal != null && !refusals.leavesOut(nowNs)) {
            refusals.add("refused " + SocketTarget.show(origin.source()) + ": " + refusal, nowNs);
        }
        if (request != null) {
            IncomingRequest.EndpointOpener opener =
                    (granted, sends) -> open(socket, origin, granted, sends, request.sharesSocket(), threadForFlow());
            AbstractFlow flow = new IncomingRequest(
                            agent.log(), request, protocol, stream.settings, origin.source(), opener)
                    .askAcceptor(stream.acceptor, line -> refusals.add(line, nowNs));
            if (flow != null) {
                remember(flow);
            }
        }
    }

    private void remember(AbstractFlow flow) {
        openFlows.incrementAndGet();
        flow.onClose(openFlows::decrementAndGet);
        long id = flow.connection().connectionId();
        if (id != 0) {
            flows.put(id, flow);
            flow.onClose(() -> forget(id, flow));
        }
    }

    /** Without connection IDs, a protocol's acceptor keeps its own table of flows, which belongs to one thread. */
    private PacingAgent threadForFlow() {
        return ids == null ? agent : leastBusy.get();
    }

    private synchronized void forget(long id, AbstractFlow flow) {
        flows.remove(id, flow);
    }

    private static long sum(DirectBuffer host) {
        return InternetChecksum.sum(host, 0, host.capacity());
    }

    @Override
    protected synchronized void run(long nowNs) {
        streams.takeRemoved(this::stop).forEach(StreamListener::onClosed);
        if (stopped) {
            return;
        }
        resumeHandshake(nowNs);
        long dueNs = Math.min(keysDueNs(nowNs), sockets.poll(nowNs));
        for (StreamListener stream : streams.all()) {
            stream.refusals.poll(nowNs);
            dueNs = Math.min(dueNs, stream.refusals.dueNs());
        }
        agent.setDeadlines(this, Connection.NEVER, dueNs);
    }

    @Override
    protected synchronized void abort(Failure reason, long nowNs) {
        streams.takeAll(this::stop).forEach(StreamListener::onClosed);
    }

    private void stop() {
        stopped = true;
        sockets.stop();
        discard();
        agent.retire(this);
    }

    @Override
    protected void discard() {
        sockets.close();
    }

    @Override
    public InetSocketAddress address() {
        return address;
    }

    @Override
    public long datagramsIgnored() {
        return measurements.get(Counter.DATAGRAMS_IGNORED);
    }
}
