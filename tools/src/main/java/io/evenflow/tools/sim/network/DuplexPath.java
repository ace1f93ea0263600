package io.evenflow.tools.sim.network;

import java.util.function.Consumer;
import java.util.function.LongSupplier;

/** The two directions of a flow. Each takes over the packets that it is given, and releases them to the pool. */
public record DuplexPath(
        EventScheduler scheduler,
        PacketPool pool,
        Consumer<SimPacket> forward,
        Consumer<SimPacket> back,
        LongSupplier congestionDrops) {}
