package io.evenflow.tfrc.core.spi;

/**
 * What a peer needs in order to read this end's timestamps.
 *
 * @param id equal at two ends only if they share the monotonic clock; 0 if unknown
 * @param epochOffsetNs the wall clock less the monotonic one
 */
public record HostClock(long id, long epochOffsetNs) {}
