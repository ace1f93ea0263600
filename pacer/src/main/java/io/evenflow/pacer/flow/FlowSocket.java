package io.evenflow.pacer.flow;

import io.evenflow.EvenflowException;
import io.evenflow.IoMode;
import io.evenflow.SocketInfo;
import io.evenflow.flow.FlowSettings;
import io.evenflow.linux.Socket;
import io.evenflow.linux.SocketOptions;
import io.evenflow.pacer.transport.GsoSender;
import io.evenflow.pacer.transport.Transport;
import io.evenflow.tfrc.wire.Connection;
import java.net.Inet6Address;
import java.net.InetSocketAddress;
import java.util.Objects;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** A flow's own socket, set up for the direction of its data. */
final class FlowSocket implements SocketInfo {
    /** 27 ms at 10 Gbit/s, as the kernel doubles it: enough to ride out a receiver that loses its CPU for a while. */
    private static final int DEFAULT_BUFFER_BYTES = 16 << 20;

    private static final int REPORT_BUFFER_BYTES = 1 << 20;

    private final Socket socket;
    private final InetSocketAddress local;
    private final InetSocketAddress remote;
    private final IoMode io;
    private final boolean gro;
    private final int bufferBytes;
    private @Nullable Socket reportsIn;
    private @Nullable Socket reportsOut;
    private volatile @Nullable GsoSender gsoSender;

    /** Opens a multicast flow's socket, and those for its reports. */
    static FlowSocket of(MulticastBindings group, FlowSettings settings, boolean sends, Transport transport) {
        FlowSocket opened = new FlowSocket(group.data(), settings, sends, transport);
        try {
            if (group.reportsIn() != null) {
                opened.reportsIn = Socket.udp(opened.socket.ipv6());
                SocketOptions.requestReceiveBuffer(opened.reportsIn, REPORT_BUFFER_BYTES);
                group.reportsIn().binder().accept(opened.reportsIn);
            }
            if (group.reportsOut() != null) {
                opened.reportsOut = Socket.udp(opened.socket.ipv6());
                group.reportsOut().binder().accept(opened.reportsOut);
            }
            return opened;
        } catch (RuntimeException e) {
            opened.close();
            throw e;
        }
    }

    FlowSocket(SocketBinding binding, FlowSettings settings, boolean sends, Transport transport) {
        io = sends ? transport.io() : transport.receiveIo();

        socket = binding.factory().opener().open(binding.remote().getAddress() instanceof Inet6Address);
        try {
            int wanted = settings.socketBufferBytes() > 0 ? settings.socketBufferBytes() : DEFAULT_BUFFER_BYTES;
            bufferBytes = sends
                    ? SocketOptions.requestSendBuffer(socket, wanted)
                    : SocketOptions.requestReceiveBuffer(socket, wanted);
            gro = !sends && settings.gro() && SocketOptions.enableGro(socket);
            SocketOptions.reportDrops(socket);
            if (!sends && (settings.ecn() || binding.factory().alwaysReadsEcn())) {
                SocketOptions.reportTrafficClass(socket);
            }
            if (binding.fitsPath()) {
                SocketOptions.forbidFragments(socket);
            }
            SocketOptions.setTrafficClass(socket, dscpBits(settings));
            binding.binder().accept(socket);
            local = socket.localAddress();
            remote = binding.remote().getPort() == 0 ? local : binding.remote();
            if (sends && binding.fitsPath() && settings.datagramLength() > maxDatagramLength()) {
                throw new EvenflowException(tooLong(settings.datagramLength()));
            }
            if (sends) {
                transport.send().check(socket);
            }
        } catch (RuntimeException e) {
            socket.close();
            throw e;
        }
    }

    /** Returns the traffic class without its ECN bits. */
    static int dscpBits(FlowSettings settings) {
        return settings.dscp() << 2;
    }

    private int maxDatagramLength() {
        return SocketOptions.pathMtu(socket) - SocketOptions.headerBytes(socket);
    }

    /** Explains that a length does not fit the path. */
    String tooLong(int length) {
        return "datagrams of " + length + " bytes exceed the path MTU of " + SocketOptions.pathMtu(socket) + "; use "
                + maxDatagramLength() + " or fewer";
    }

    Socket socket() {
        return socket;
    }

    /** Returns the socket on which a multicast flow hears reports, if it does. */
    @Nullable
    Socket reportsIn() {
        return reportsIn;
    }

    /** Returns the socket by which control packets leave. */
    Socket controlOut() {
        return reportsOut == null ? socket : reportsOut;
    }

    void close() {
        Stream.of(socket, reportsIn, reportsOut).filter(Objects::nonNull).forEach(Socket::close);
    }

    /** Readies the socket for data, once the handshake has agreed the settings. */
    GsoSender openGsoSender(FlowSettings settings, GsoSender.Shared shared) {
        if (settings.ecn()) {
            SocketOptions.setTrafficClass(socket, dscpBits(settings) | Connection.ECN_ECT_0);
        }
        GsoSender opened = new GsoSender(socket, settings.gso(), shared);
        gsoSender = opened;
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
