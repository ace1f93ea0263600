package io.evenflow.tools.relay;

import java.util.OptionalLong;

/**
 * One network end of a stream, as its metrics show it.
 *
 * @param number its place in {@code from} or {@code to}, from 1
 * @param connected whether it has a peer
 * @param active whether an input's data is being passed on; always false for an output
 * @param datagrams how many an input has brought, whether or not they were passed on, or an output has sent
 * @param lost how many packets a path of a merge has lost
 */
public record EndState(int number, boolean connected, boolean active, long datagrams, OptionalLong lost) {}
