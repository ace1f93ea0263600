package io.evenflow.tfrc.session;

import io.evenflow.tfrc.core.spi.HostClock;
import org.agrona.DirectBuffer;

/**
 * What the listening end learnt from the HELLO that proved a peer's address.
 *
 * @param address the address that it proved
 * @param sentNs when it left, by the peer's clock
 * @param arrivalNs when it came, by ours
 * @param rttNs from the cookie's issue to its return, less the time that the peer held it
 */
record Hello(DirectBuffer address, HostClock clock, long sentNs, long arrivalNs, long rttNs, int flags) {}
