package io.evenflow.engine.endpoint;

import io.evenflow.SocketInfo;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.Protocol;
import io.evenflow.linux.Multicast;
import io.evenflow.linux.NetworkDevice;
import io.evenflow.linux.Socket;
import io.evenflow.linux.SocketOptions;
import io.evenflow.tfrc.core.plan.TestLimits;
import io.evenflow.tfrc.core.settings.TestPlan;
import java.net.Inet6Address;
import java.net.InetSocketAddress;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** Opens and configures a socket for one direction of data, and those for a multicast group's reports. */
public abstract class EndpointSockets implements SocketInfo {
    /** 27 ms at 10 Gbit/s, as the kernel doubles it: enough to ride out a receiver that loses its CPU for a while. */
    private static final int DEFAULT_BUFFER_BYTES = 16 << 20;

    private static final int REPORT_BUFFER_BYTES = 1 << 20;

    final List<Socket> sockets = new ArrayList<>();
    final Socket socket;
    final List<Socket> reportsIn = new ArrayList<>();

    /** Where control packets leave, which is the data's socket except at a multicast receiver. */
    final Socket controlOut;

    final PathMtu mtu;

    final EndpointBindings bindings;
    private final boolean sends;
    private final InetSocketAddress local;
    private final InetSocketAddress remote;
    private final boolean gro;
    private final int bufferBytes;
    private final int otherBufferBytes;

    /**
     * The interface that has the source address of a sender with no feedback, if it is bound to none. No peer confirms
     * a new path of such a flow, and one by another interface might take it out of a VPN.
     */
    private final @Nullable NetworkDevice sourceOwner;

    private boolean forbidsFragments;

    EndpointSockets(
            Protocol protocol,
            SocketFactory factory,
            EndpointBindings bindings,
            FlowSettings settings,
            boolean sends,
            int formerPort) {
        this.bindings = bindings;
        this.sends = sends;
        SocketBinding binding = bindings.data();
        socket = factory.open(binding.remote().getAddress() instanceof Inet6Address);
        sockets.add(socket);
        mtu = new PathMtu(socket, sends, binding.fitsPath());
        try {
            int wanted = settings.socketBufferBytes() > 0 ? settings.socketBufferBytes() : DEFAULT_BUFFER_BYTES;
            bufferBytes = sends
                    ? SocketOptions.requestSendBuffer(socket, wanted)
                    : SocketOptions.requestReceiveBuffer(socket, wanted);
            otherBufferBytes = SocketOptions.bufferBytes(socket, !sends);
            gro = !sends && settings.gro() && SocketOptions.enableGro(socket);
            SocketOptions.reportDrops(socket);
            SocketOptions.reportErrors(socket);
            if (!sends
                    && (settings.ecn()
                            || TestLimits.has(settings, TestPlan.Feature.INTERVALS)
                            || SocketFactory.alwaysReadsEcn(protocol))) {
                SocketOptions.reportTrafficClass(socket);
            }
            if (binding.fitsPath()) {
                SocketOptions.forbidFragments(socket);
            }
            SocketOptions.setTrafficClass(socket, settings.dscp() << 2);
            binding.apply(socket, formerPort);
            local = socket.localAddress();
            remote = binding.remote().getPort() == 0 ? local : binding.remote();
            sourceOwner = sends && binding.device() == null && !protocol.has(Protocol.Ability.FEEDBACK)
                    ? DeviceChoice.owner(local.getAddress()).orElse(null)
                    : null;
            mtu.read();
            if (binding.fitsPath() && settings.datagramLength() > mtu.limit() && !mtu.canFit(settings.fitToPath())) {
                throw mtu.tooLong(settings.datagramLength());
            }
            if (bindings.reportsIn() != null) {
                listenForReports(bindings.reportsIn());
            }
            controlOut = bindings.reportsOut() == null ? socket : openForReports(bindings.reportsOut());
        } catch (RuntimeException | Error e) {
            sockets.forEach(Socket::close);
            throw e;
        }
    }

    /**
     * A sender also takes reports by unicast, so it serves either kind of receiver. Those come to the source address of
     * its data, which tells it from a sender to the same group on another interface.
     */
    private void listenForReports(SocketBinding group) {
        reportsIn.add(openForReports(group));
        if (sends) {
            reportsIn.add(openForReports(SocketBinding.besideGroups(
                    new InetSocketAddress(local.getAddress(), group.remote().getPort()))));
        }
        reportsIn.forEach(each -> SocketOptions.requestReceiveBuffer(each, REPORT_BUFFER_BYTES));
    }

    private Socket openForReports(SocketBinding binding) {
        Socket reports = Socket.udp(socket.ipv6());
        sockets.add(reports);
        binding.apply(reports, 0);
        return reports;
    }

    /** The feedback of many flows is traffic to be reckoned with. */
    final void makeRoomForFeedback() {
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
        forbidsFragments = true;
        SocketOptions.forbidFragments(socket);
    }

    /** Gives the sockets that replace these what was set after their opening. */
    final void passOptionsTo(EndpointSockets next) {
        next.setTrafficClass(SocketOptions.trafficClass(socket));
        if (forbidsFragments) {
            next.forbidFragments();
        }
    }

    /** Returns the only interface that it uses, or null. */
    public @Nullable NetworkDevice device() {
        return bindings.data().device();
    }

    /** Returns whether it has a source address that it can keep, in the place of another endpoint's. */
    public boolean isSettledAfter(EndpointSockets former) {
        NetworkDevice device = device();
        return device == null
                ? Objects.equals(sourceOwner, former.sourceOwner)
                : DeviceChoice.isSettled(device, former.local.getAddress(), local.getAddress());
    }

    /** Returns whether that interface has been deleted. */
    public boolean hasLostDevice() {
        return socket.hasLostDevice();
    }

    /** Returns whether it sends to a group, or receives from one. */
    public boolean hasGroup() {
        return bindings.data().remote().getAddress().isMulticastAddress();
    }

    /**
     * Gives up the group of an interface that has gone. Closing would do that too, but by then another interface may
     * have the same index, and would lose the membership of the sockets that replace these.
     */
    public void leaveGroup() {
        if (hasGroup()) {
            sockets.forEach(
                    each -> Multicast.leave(each, bindings.data().remote().getAddress()));
        }
    }

    /** Returns whether its flows send their data, rather than receive it. */
    public boolean sends() {
        return sends;
    }

    /** Returns whether both are bound to the same address of this host, whatever their ports. */
    public boolean hasLocalHostOf(EndpointSockets other) {
        return local.getAddress().equals(other.local.getAddress());
    }

    /** Returns the longest datagram that the kernel believes the path to carry. */
    public int pathLimit() {
        return mtu.limit();
    }

    /** Returns the bytes of buffer against the direction of the data, in the units of {@link #bufferBytes}. */
    public int otherBufferBytes() {
        return otherBufferBytes;
    }

    @Override
    public int bufferBytes() {
        return bufferBytes;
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
    public boolean gro() {
        return gro;
    }
}
