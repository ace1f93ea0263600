package io.evenflow.engine.io;

import io.evenflow.linux.Routes;
import io.evenflow.linux.xdp.FlowFilter;
import io.evenflow.linux.xdp.FlowKey;
import io.evenflow.linux.xdp.MemoryNic;
import io.evenflow.linux.xdp.XdpQueue;

/** Leads every flow through one NIC in memory. Handshakes and feedback still use the flow's socket. */
public record MemoryDevices(MemoryNic nic) implements XdpDevices, FlowFilter {
    /** An address that no real NIC has, being locally administered. */
    private static final long MAC = 0x0200_0000_0001L;

    @Override
    public Egress egressFor(Routes.Query query, Routes routes) {
        return new Egress(
                new Routes.Route(false, false, 0, query.to().getAddress()),
                new Routes.Device("memory", MemoryNic.LONGEST_FRAME, MAC, ""),
                MAC,
                nic.queue());
    }

    @Override
    public Ingress ingressFor(Routes.Query query, Routes routes) {
        return new Ingress(FlowKey.of(query.to(), query.from()), this, nic.queue(), false);
    }

    @Override
    public boolean redirect(FlowKey flow, XdpQueue queue) {
        return true;
    }

    @Override
    public void pass(FlowKey flow) {
        // Every frame goes to the queue, which drops those of unknown flows.
    }

    @Override
    public void discard(XdpQueue queue) {
        // It never fails.
    }

    @Override
    public void close() {
        nic.queue().close();
    }
}
