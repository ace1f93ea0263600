package io.evenflow.engine.endpoint;

import io.evenflow.EvenflowException;
import io.evenflow.IoMode;
import io.evenflow.SocketInfo;
import io.evenflow.engine.agent.PacingAgent;
import io.evenflow.engine.io.SocketHandler;
import io.evenflow.engine.io.Transport;
import io.evenflow.flow.FailureCause;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.Protocol;
import io.evenflow.linux.Inbound;
import io.evenflow.linux.Socket;
import io.evenflow.linux.SocketOptions;
import io.evenflow.linux.SystemException;
import io.evenflow.tfrc.core.spi.Connection;
import io.evenflow.tfrc.core.spi.ConnectionIdReader;
import java.net.Inet6Address;
import java.net.InetSocketAddress;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;
import org.agrona.DirectBuffer;
import org.jspecify.annotations.Nullable;

/**
 * A socket that is set up for one direction of data, with those for a multicast group's reports. Flows attach to it,
 * and may move to another. It knows nothing of them but their connection IDs.
 */
public final class Endpoint implements SocketInfo, SocketHandler {
    /** 27 ms at 10 Gbit/s, as the kernel doubles it: enough to ride out a receiver that loses its CPU for a while. */
    private static final int DEFAULT_BUFFER_BYTES = 16 << 20;

    private static final int REPORT_BUFFER_BYTES = 1 << 20;

    /** How often a path's MTU is read again while it limits a flow. */
    private static final long MTU_REFRESH_NS = 1_000_000_000;

    /** Below this, the headers and the control packets would hardly fit. */
    private static final int MIN_FITTED_LENGTH = 512;

    private final PacingAgent agent;
    private final Transport transport;
    private final Demultiplexer flows;

    /** The flows that use it or are about to. The sockets close when there are none. */
    private final AtomicInteger users = new AtomicInteger(1);

    private final ErrorReader errors;
    private final boolean sends;
    private final boolean fitsPath;
    private final Socket socket;
    private final InetSocketAddress local;
    private final InetSocketAddress remote;
    private final IoMode io;
    private final boolean gso;
    private final boolean gro;
    private final int bufferBytes;
    private final int otherBufferBytes;
    private int pathLimit = Integer.MAX_VALUE;
    private long pathLimitReadNs;
    private boolean shared;
    private Runnable onClose = () -> {};
    private @Nullable SocketHandler earlyDatagrams;
    private @Nullable BacklogMonitor backlog;
    private @Nullable SharedBatch sharedBatch;
    private @Nullable Socket reportsIn;
    private @Nullable Socket reportsOut;
    private volatile @Nullable BatchSender sender;

    /**
     * Opens the sockets, on any thread, for one user.
     *
     * @throws SystemException if the kernel refuses
     */
    public Endpoint(
            Protocol protocol,
            SocketFactory factory,
            EndpointBindings bindings,
            FlowSettings settings,
            boolean sends,
            PacingAgent agent) {
        this.agent = agent;
        transport = agent.transport();
        SocketBinding binding = bindings.data();
        io = sends ? transport.io() : transport.receiveIo();
        socket = factory.open(binding.remote().getAddress() instanceof Inet6Address);
        this.sends = sends;
        gso = settings.gso();
        fitsPath = binding.fitsPath();

        errors = new ErrorReader(socket, binding.remote().getAddress());
        try {
            int wanted = settings.socketBufferBytes() > 0 ? settings.socketBufferBytes() : DEFAULT_BUFFER_BYTES;
            bufferBytes = sends
                    ? SocketOptions.requestSendBuffer(socket, wanted)
                    : SocketOptions.requestReceiveBuffer(socket, wanted);
            otherBufferBytes = SocketOptions.bufferBytes(socket, !sends);
            gro = !sends && settings.gro() && SocketOptions.enableGro(socket);
            SocketOptions.reportDrops(socket);
            SocketOptions.reportErrors(socket);
            if (!sends && (settings.ecn() || SocketFactory.alwaysReadsEcn(protocol))) {
                SocketOptions.reportTrafficClass(socket);
            }
            if (binding.fitsPath()) {
                SocketOptions.forbidFragments(socket);
            }
            SocketOptions.setTrafficClass(socket, settings.dscp() << 2);
            binding.binder().accept(socket);
            local = socket.localAddress();
            remote = binding.remote().getPort() == 0 ? local : binding.remote();
            readPathLimit();
            if (fitsPath && settings.datagramLength() > pathLimit && !canFit(settings.fitToPath())) {
                throw tooLong(settings.datagramLength());
            }
            if (sends) {
                transport.send().expect(socket);
            }
            openReportSockets(bindings);
        } catch (RuntimeException e) {
            release();
            throw e;
        }
        flows = new Demultiplexer(gro);
        // The kernel doubles what was asked for.
        backlog = sends ? null : new BacklogMonitor(() -> SocketOptions.backlogBytes(socket), 2L * bufferBytes);
    }

    private void openReportSockets(EndpointBindings bindings) {
        if (bindings.reportsIn() != null) {
            reportsIn = Socket.udp(socket.ipv6());
            SocketOptions.requestReceiveBuffer(reportsIn, REPORT_BUFFER_BYTES);
            bindings.reportsIn().binder().accept(reportsIn);
        }
        if (bindings.reportsOut() != null) {
            reportsOut = Socket.udp(socket.ipv6());
            bindings.reportsOut().binder().accept(reportsOut);
        }
    }

    /**
     * Throws, and closes the sockets, if the send path cannot carry their data. It may wait, unlike the constructor.
     */
    public void checkSendPath() {
        try {
            if (sends) {
                transport.send().check(socket);
            }
        } catch (RuntimeException e) {
            release();
            throw e;
        }
    }

    /**
     * Lets more flows use it. Call it before the first attaches.
     *
     * @param strays takes what belongs to none of them, if anything should
     * @param whenClosed is run once the last has gone
     */
    void share(ConnectionIdReader ids, @Nullable StrayHandler strays, Runnable whenClosed) {
        shared = true;
        onClose = whenClosed;
        backlog = null;
        flows.share(ids, strays);
        // The feedback of many flows is traffic to be reckoned with.
        if (sends) {
            SocketOptions.requestReceiveBuffer(socket, bufferBytes);
            SocketOptions.enableGro(socket);
        } else {
            SocketOptions.requestSendBuffer(socket, bufferBytes);
        }
    }

    /** Has the kernel say when each datagram arrived. */
    public void reportArrivalTimes() {
        SocketOptions.reportArrivalTimes(socket);
    }

    /** Sets the whole byte of DSCP and ECN, for a flow that has yet to send its data. */
    public void setTrafficClass(int value) {
        SocketOptions.setTrafficClass(socket, value);
    }

    /** Makes a datagram that does not fit the path fail the flow, on a protocol that would let IP fragment it. */
    public void forbidFragments() {
        SocketOptions.forbidFragments(socket);
    }

    /**
     * Passes on the datagrams that other peers sent to a listener's port, and that this socket took between its bind
     * and its connect. Call it before the first flow attaches.
     */
    public void passOnEarlyDatagrams(SocketHandler listener) {
        earlyDatagrams = listener;
    }

    /** Returns the bytes of buffer against the direction of the data, in the units of {@link #bufferBytes}. */
    public int otherBufferBytes() {
        return otherBufferBytes;
    }

    /** Returns the agent whose thread serves it. */
    public PacingAgent agent() {
        return agent;
    }

    /** Returns whether several flows may use it. */
    public boolean isShared() {
        return shared;
    }

    /** Returns whether its flows send their data, rather than receive it. */
    public boolean sends() {
        return sends;
    }

    /** Returns whether both are bound to the same address of this host, whatever their ports. */
    public boolean hasLocalHostOf(Endpoint other) {
        return local.getAddress().equals(other.local.getAddress());
    }

    /** Adds a user, from any thread. Returns false if it has closed. */
    boolean retain() {
        return users.getAndUpdate(count -> count == 0 ? 0 : count + 1) > 0;
    }

    /** Removes a user that is not attached, from any thread. The last to go closes the sockets. */
    public void release() {
        if (users.decrementAndGet() == 0) {
            sockets().forEach(Socket::close);
            onClose.run();
        }
    }

    /** Starts to deliver the datagrams of a flow that is one of its users. */
    public void attach(FlowHandler flow) {
        if (flows.size() == 0) {
            transport.receive().add(socket, this);
            if (reportsIn != null) {
                transport.receive().add(reportsIn, flows::onReport);
            }
            // Gathering is a copy, which zero-copy sends are there to spare, and AF_XDP carries only data.
            if (shared && transport.send().segments() && !transport.send().holdsBuffers()) {
                sender = new BatchSender(socket, gso, agent, this::takeError);
                sharedBatch = new SharedBatch(sender, agent);
            }
        }
        flows.add(flow);
    }

    /** Stops delivering to a flow, and removes it as a user. Not to be done inside a delivery. */
    public void detach(FlowHandler flow) {
        if (flows.remove(flow) && flows.size() == 0) {
            Optional.ofNullable(sharedBatch).ifPresent(SharedBatch::close);
            sharedBatch = null;
            sockets().forEach(transport.receive()::remove);
            Optional.ofNullable(sender).ifPresent(BatchSender::close);
            sender = shared ? null : sender;
        }
        release();
    }

    int flowCount() {
        return flows.size();
    }

    /** Returns what gathers its flows' datagrams, or null if each flow sends its own. */
    @Nullable
    SharedBatch sharedBatch() {
        return sharedBatch;
    }

    private Stream<Socket> sockets() {
        return Stream.of(socket, reportsIn, reportsOut).filter(Objects::nonNull);
    }

    /** Sends a control packet, at the end of the turn if the socket gathers datagrams. Returns whether it was taken. */
    public boolean sendControl(DirectBuffer buffer, int offset, int length) {
        if (sharedBatch == null) {
            return sendAlone(buffer, offset, length);
        }
        boolean room = sharedBatch.makeRoom();
        if (room) {
            sharedBatch.add(buffer, offset, length);
        }
        return room;
    }

    /** Sends a control packet at once, after any datagrams that were gathered, and returns whether it left. */
    public boolean sendAlone(DirectBuffer buffer, int offset, int length) {
        if (sharedBatch != null) {
            sharedBatch.sendNow();
        }
        Socket out = reportsOut == null ? socket : reportsOut;
        int result = out.send(buffer, offset, length);
        if (result < 0 && takeError(-result)) {
            result = out.send(buffer, offset, length);
        }
        return result >= 0;
    }

    @Override
    public void onReceive(Inbound inbound, long nowNs) {
        if (earlyDatagrams != null && !inbound.source().equals(remote)) {
            earlyDatagrams.onReceive(inbound, nowNs);
            return;
        }
        earlyDatagrams = null;
        flows.onReceive(inbound, nowNs);
        if (backlog != null) {
            // A slow handler leaves the time of the poll far behind.
            long room = backlog.onReceive(inbound.length(), backlog.isActive() ? agent.readClock() : nowNs);
            if (room != BacklogMonitor.NO_NEWS) {
                flows.onSocketRoom(room);
            }
        }
    }

    @Override
    public void onError(int errno, long nowNs) {
        takeError(errno);
    }

    /**
     * Tells the flows of an error. Returns whether it was about an earlier packet, so that the call may be repeated.
     */
    private boolean takeError(int errno) {
        SocketError error = SocketError.of(errno);
        if (error == SocketError.BACK_PRESSURE) {
            return false;
        }
        errors.read(errno, transport.errors());
        if (error == SocketError.TOO_LONG) {
            readPathLimit();
        }
        flows.onError(error, errors.text(), agent.nowNs());
        return errors.isFromNetwork();
    }

    /** Returns the longest datagram that the kernel believes the path to carry. */
    public int pathLimit() {
        return pathLimit;
    }

    /** Returns whether a flow can go on with datagrams shortened to the path's limit. */
    boolean canFit(boolean flowFitsPath) {
        return fitsPath && flowFitsPath && pathLimit >= MIN_FITTED_LENGTH;
    }

    /** Notices, about once a second, that the path's MTU has risen. */
    void refreshPathLimit(long nowNs) {
        if (nowNs - pathLimitReadNs >= MTU_REFRESH_NS) {
            pathLimitReadNs = nowNs;
            readPathLimit();
        }
    }

    private void readPathLimit() {
        try {
            pathLimit = sends ? SocketOptions.pathMtu(socket) - SocketOptions.headerBytes(socket) : pathLimit;
        } catch (SystemException e) {
            // There is no route for now, and the last figure stands.
        }
    }

    /** Tells an attached flow of drops that no later datagram has shown yet. */
    public void readDrops(FlowHandler flow) {
        flows.onDropCount(flow, SocketOptions.drops(socket));
    }

    /** Returns what the send path can see to be in the way of a handshake that has failed. */
    public Optional<String> obstacle() {
        return transport.send().obstacle(socket);
    }

    EvenflowException tooLong(int length) {
        String text = "datagrams of " + length + " bytes exceed the path MTU of "
                + (pathLimit + SocketOptions.headerBytes(socket)) + "; use " + pathLimit + " or fewer";
        return new EvenflowException(FailureCause.DATAGRAM_TOO_LONG, text, null);
    }

    /** Returns the way to send data. The first call readies the socket for that, with the settings that were agreed. */
    BatchSender sender(FlowSettings settings) {
        BatchSender opened = sender;
        if (opened == null) {
            if (settings.ecn()) {
                SocketOptions.setTrafficClass(socket, settings.dscp() << 2 | Connection.ECN_ECT_0);
            }
            opened = new BatchSender(socket, settings.gso(), agent, this::takeError);
            sender = opened;
        }
        return opened;
    }

    @Override
    public InetSocketAddress localAddress() {
        return local;
    }

    @Override
    public InetSocketAddress remoteAddress() {
        return remote;
    }

    @Override
    public IoMode io() {
        return io;
    }

    @Override
    public boolean zeroCopy() {
        BatchSender current = sender;
        return sends && current != null && current.gsoSender.zeroCopy();
    }

    @Override
    public boolean gso() {
        BatchSender current = sender;
        return sends && current != null && current.gsoSender.gso();
    }

    @Override
    public boolean gro() {
        return gro;
    }

    @Override
    public int bufferBytes() {
        return bufferBytes;
    }
}
