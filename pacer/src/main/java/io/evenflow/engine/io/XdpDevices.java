package io.evenflow.engine.io;

import io.evenflow.EvenflowException;
import io.evenflow.linux.Routes;
import io.evenflow.linux.SystemException;
import io.evenflow.linux.xdp.FlowFilter;
import io.evenflow.linux.xdp.FlowKey;
import io.evenflow.linux.xdp.XdpQueue;

/** Finds the AF_XDP queue for a connected socket. The look-up thread opens queues, and the pacing thread uses them. */
public interface XdpDevices extends AutoCloseable {
    /**
     * A socket's way out.
     *
     * @param nextHopMac -1 while it is unknown
     */
    record Egress(Routes.Route route, Routes.Device device, long nextHopMac, XdpQueue queue) {
        String unresolved() {
            return "the next hop, " + route.nextHop().getHostAddress() + " on " + device.name()
                    + ", is unresolved, so AF_XDP has no Ethernet address to send to";
        }
    }

    /**
     * A socket's way in.
     *
     * @param hasNoWire whether frames come straight from another kernel's stack, which may leave their checksums for a
     *     NIC to finish
     */
    record Ingress(FlowKey flow, FlowFilter filter, XdpQueue queue, boolean hasNoWire) {}

    /**
     * Finds the way out.
     *
     * @throws EvenflowException if AF_XDP cannot go that way
     * @throws SystemException if there is no route
     */
    Egress egressFor(Routes.Query query, Routes routes);

    /** Finds the way in, on the interface that leads to the peer. It throws as {@link #egressFor} does. */
    Ingress ingressFor(Routes.Query query, Routes routes);

    /** Closes a queue that will never send again, so that the next look-up opens another. For the pacing thread. */
    void discard(XdpQueue queue);

    @Override
    void close();
}
