package io.evenflow.tools.sim.network;

import java.util.function.Consumer;

/** What a flow sends through: one hop towards its receiver, and one back. */
public record DuplexPath(
        EventScheduler scheduler, PacketPool pool, Consumer<SimPacket> forward, Consumer<SimPacket> back) {}
