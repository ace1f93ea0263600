package io.evenflow.tools.sim;

/** What a flow sends through: one hop towards its receiver, and one back. */
record Route(Timeline timeline, Packet.Pool pool, Hop forward, Hop back) {}
