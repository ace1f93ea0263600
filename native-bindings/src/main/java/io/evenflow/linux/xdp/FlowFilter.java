package io.evenflow.linux.xdp;

/** What decides which of an interface's packets go to AF_XDP. Any thread may use it. */
public interface FlowFilter {
    /** Has a flow's packets go to a queue's socket if they arrive on that queue, and returns whether they now will. */
    boolean redirect(FlowKey flow, XdpQueue queue);

    /** Leaves a flow's packets to the kernel again. */
    void pass(FlowKey flow);
}
