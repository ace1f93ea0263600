package io.evenflow.tools.relay.settings;

/**
 * How standard input is cut into datagrams.
 *
 * @param exact whether each has that length if the output can carry it. Otherwise it is shortened so as to leave in one
 *     packet, and to end where a packet of a transport stream does.
 */
public record Chunks(int bytes, boolean exact) {}
