package io.evenflow.sim;

import java.util.function.Consumer;

/** The two directions of a flow. Each takes over the packets that it is given, and releases them to the pool. */
public record DuplexPath(
        EventScheduler scheduler,
        PacketPool pool,
        Consumer<SimPacket> forward,
        Consumer<SimPacket> back,
        FlowMeter meter) {}
