package io.evenflow.engine.io;

import io.evenflow.EvenflowException;
import io.evenflow.linux.Errno;
import io.evenflow.linux.Routes;
import io.evenflow.linux.SystemException;
import io.evenflow.linux.xdp.EthernetFrame;
import io.evenflow.linux.xdp.FlowKey;
import io.evenflow.linux.xdp.XdpProgram;
import io.evenflow.linux.xdp.XdpQueue;
import io.evenflow.linux.xdp.XdpSocket;
import java.util.HashMap;
import java.util.Map;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * What a pacing thread holds of one interface: the XDP program, the first queue that was free, and each further queue
 * on which one of its flows has arrived.
 */
final class XdpInterface implements AutoCloseable {
    /** The most further queues. */
    private static final int MAX_OTHER_QUEUES = 15;

    private final int index;
    private final Routes.Device device;
    private final Consumer<String> notices;
    private final Map<Integer, XdpQueue> others = new HashMap<>();
    private final @Nullable XdpProgram program;
    private final XdpQueue first;

    /** Attaches the program first, since most drivers have no zero-copy mode without one. */
    XdpInterface(int index, Routes.Device device, Consumer<String> notices) {
        this.index = index;
        this.device = device;
        this.notices = notices;
        program = attach();
        try {
            first = open(XdpSocket.ANY_QUEUE, program == null ? XdpSocket.Use.SEND_ONLY : XdpSocket.Use.ZERO_COPY);
        } catch (SystemException e) {
            if (program != null) {
                program.close();
            }
            throw new EvenflowException("cannot use AF_XDP on " + device.name() + ": " + XdpSocket.cause(e), e);
        }
    }

    private @Nullable XdpProgram attach() {
        // Above a NIC, as on a VLAN or a bridge, a program would be given datagrams that GRO had already joined.
        String cause = "it is a " + device.kind() + " interface, and not a NIC's own";
        if (device.kind().isEmpty() || isVeth()) {
            try {
                return XdpProgram.attach(index);
            } catch (SystemException e) {
                cause = XdpProgram.cause(e);
            }
        }
        notices.accept("no XDP program was attached to " + device.name() + ": " + cause
                + "; AF_XDP sends there in copy mode, and does not receive");
        return null;
    }

    private boolean isVeth() {
        return device.kind().equals("veth");
    }

    private XdpQueue open(int queue, XdpSocket.Use use) {
        XdpQueue opened = XdpSocket.open(index, queue, EthernetFrame.IP + device.mtu(), use);
        if (program != null) {
            program.add(opened);
        }
        return opened;
    }

    /** Returns the queue that sends. */
    XdpQueue first() {
        return first;
    }

    /** Returns the way in for a flow, which follows the queue that the NIC has chosen for it. */
    synchronized XdpDevices.Ingress ingressFor(FlowKey flow) {
        if (program == null) {
            throw new EvenflowException(device.name() + " has no XDP program of Evenflow's");
        }
        int queue = program.queueOf(flow, first.id());
        return new XdpDevices.Ingress(
                flow, program, queue == first.id() ? first : others.computeIfAbsent(queue, this::openOther), isVeth());
    }

    /** Data is already flowing, which a driver would drop while it restarted the queue for zero-copy mode. */
    private XdpQueue openOther(int queue) {
        String where = "a flow arrives on queue " + queue + " of " + device.name();
        if (others.size() == MAX_OTHER_QUEUES) {
            throw new EvenflowException(where + ", and " + (MAX_OTHER_QUEUES + 1) + " queues are in use already");
        }
        try {
            XdpQueue opened = open(queue, XdpSocket.Use.COPY);
            if (first.zeroCopy()) {
                notices.accept(where + ", where AF_XDP copies; for zero-copy, steer it to queue " + first.id());
            }
            return opened;
        } catch (SystemException e) {
            throw new EvenflowException(
                    where
                            + (e.errno() == Errno.EBUSY
                                    ? ", which has another AF_XDP socket"
                                    : ": " + XdpSocket.cause(e)),
                    e);
        }
    }

    /** Closes the sockets before the program goes, since a zero-copy driver needs it for as long as they last. */
    @Override
    public synchronized void close() {
        others.values().forEach(XdpQueue::close);
        first.close();
        if (program != null) {
            program.close();
        }
    }
}
