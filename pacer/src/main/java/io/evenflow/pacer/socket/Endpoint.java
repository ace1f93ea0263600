package io.evenflow.pacer.socket;

import io.evenflow.EvenflowException;
import io.evenflow.IoMode;
import io.evenflow.SocketInfo;
import io.evenflow.flow.FailureCause;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.Protocol;
import io.evenflow.linux.Inbound;
import io.evenflow.linux.Socket;
import io.evenflow.linux.SocketOptions;
import io.evenflow.linux.SystemException;
import io.evenflow.pacer.transport.GsoSender;
import io.evenflow.pacer.transport.SocketHandler;
import io.evenflow.pacer.transport.Transport;
import io.evenflow.tfrc.wire.Connection;
import java.net.Inet6Address;
import java.net.InetSocketAddress;
import java.util.Objects;
import java.util.Optional;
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

    final HostQueueLimit hostQueue;

    private final Transport transport;
    private final ErrorReader errors;
    private final boolean sends;
    private final boolean fitsPath;
    private final Socket socket;
    private final InetSocketAddress local;
    private final InetSocketAddress remote;
    private final IoMode io;
    private final boolean gro;
    private final int bufferBytes;
    private int pathLimit = Integer.MAX_VALUE;
    private long pathLimitReadNs;
    private @Nullable Demultiplexer flows;
    private @Nullable Socket reportsIn;
    private @Nullable Socket reportsOut;
    private volatile @Nullable GsoSender gsoSender;

    /**
     * Opens the sockets, on any thread.
     *
     * @throws SystemException if the kernel refuses
     */
    public Endpoint(
            Protocol protocol,
            SocketFactory factory,
            EndpointBindings bindings,
            FlowSettings settings,
            boolean sends,
            Transport transport) {
        this.transport = transport;
        SocketBinding binding = bindings.data();
        io = sends ? transport.io() : transport.receiveIo();
        socket = factory.open(binding.remote().getAddress() instanceof Inet6Address);
        this.sends = sends;
        fitsPath = binding.fitsPath();
        hostQueue = new HostQueueLimit(() -> transport.send().queuedBytes(socket));
        errors = new ErrorReader(socket, binding.remote().getAddress());
        try {
            int wanted = settings.socketBufferBytes() > 0 ? settings.socketBufferBytes() : DEFAULT_BUFFER_BYTES;
            bufferBytes = sends
                    ? SocketOptions.requestSendBuffer(socket, wanted)
                    : SocketOptions.requestReceiveBuffer(socket, wanted);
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
            if (fitsPath && settings.datagramLength() > pathLimit && !canFit(settings)) {
                throw tooLong(settings.datagramLength());
            }
            if (sends) {
                transport.send().expect(socket);
            }
            openReportSockets(bindings);
        } catch (RuntimeException e) {
            closeIfUnused();
            throw e;
        }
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
            closeIfUnused();
            throw e;
        }
    }

    /** Starts to deliver a flow's datagrams. */
    public void attach(FlowHandler flow) {
        if (flows == null) {
            flows = new Demultiplexer(gro);
            transport.receive().add(socket, this);
            if (reportsIn != null) {
                transport.receive().add(reportsIn, flows::onReport);
            }
        }
        flows.add(flow);
    }

    /** Stops delivering to a flow, which is not to be done inside a delivery. The last to go closes the sockets. */
    public void detach(FlowHandler flow) {
        if (flows != null) {
            flows.remove(flow);
            if (flows.isEmpty()) {
                sockets().forEach(transport.receive()::remove);
                Optional.ofNullable(gsoSender).ifPresent(GsoSender::close);
                flows = null;
            }
        }
        closeIfUnused();
    }

    /** Closes the sockets unless a flow is attached. Any thread may call this before one has been. */
    public void closeIfUnused() {
        if (flows == null) {
            sockets().forEach(Socket::close);
        }
    }

    private Stream<Socket> sockets() {
        return Stream.of(socket, reportsIn, reportsOut).filter(Objects::nonNull);
    }

    /** Sends a control packet, and returns whether it left. */
    public boolean sendControl(DirectBuffer buffer, int offset, int length) {
        Socket out = reportsOut == null ? socket : reportsOut;
        int result = out.send(buffer, offset, length);
        if (result < 0 && takeError(-result)) {
            result = out.send(buffer, offset, length);
        }
        return result >= 0;
    }

    @Override
    public void onReceive(Inbound inbound, long nowNs) {
        Objects.requireNonNull(flows).onReceive(inbound, nowNs);
    }

    @Override
    public void onError(int errno, long nowNs) {
        takeError(errno);
    }

    /**
     * Tells the flows of an error. Returns whether it was about an earlier packet, so that the call may be repeated.
     */
    boolean takeError(int errno) {
        SocketError error = SocketError.of(errno);
        if (error == SocketError.BACK_PRESSURE) {
            return false;
        }
        errors.read(errno, transport.errors());
        if (error == SocketError.TOO_LONG) {
            readPathLimit();
        }
        if (flows != null) {
            flows.onError(error, errors.text());
        }
        return errors.isFromNetwork();
    }

    /** Returns the longest datagram that the kernel believes the path to carry. */
    public int pathLimit() {
        return pathLimit;
    }

    /** Returns whether a flow can go on with datagrams shortened to the path's limit. */
    boolean canFit(FlowSettings settings) {
        return fitsPath && settings.fitToPath() && pathLimit >= MIN_FITTED_LENGTH;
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

    /** Tells the flows of drops that no later datagram has shown yet. */
    public void readDrops() {
        Objects.requireNonNull(flows).onDropCount(SocketOptions.drops(socket));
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
    GsoSender gsoSender(FlowSettings settings, GsoSender.Shared shared) {
        GsoSender opened = gsoSender;
        if (opened == null) {
            if (settings.ecn()) {
                SocketOptions.setTrafficClass(socket, settings.dscp() << 2 | Connection.ECN_ECT_0);
            }
            opened = new GsoSender(socket, settings.gso(), shared);
            gsoSender = opened;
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
        GsoSender current = gsoSender;
        return current != null && current.zeroCopy();
    }

    @Override
    public boolean gso() {
        GsoSender current = gsoSender;
        return current != null && current.gso();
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
