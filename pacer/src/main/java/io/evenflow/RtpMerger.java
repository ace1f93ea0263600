package io.evenflow;

import io.evenflow.flow.MergeCounter;
import io.evenflow.flow.PayloadHandler;

/**
 * Merges the copies of one RTP stream that come by several paths, as SMPTE ST 2022-7 describes. It passes each packet
 * on once and in order, with its header, from whichever path brings it first. Any thread may call its methods.
 */
public interface RtpMerger extends AutoCloseable {
    /** Returns the handler for one path's datagrams. Paths count from 0. */
    PayloadHandler path(int index);

    /** Returns a count, without allocating. */
    long get(MergeCounter counter);

    /** Returns how many RTP packets a path has brought. */
    long packetsReceived(int path);

    /**
     * Returns how many packets are missing between those that a path has brought, so an outage counts once it is over.
     * It falls when one arrives late.
     */
    long packetsLost(int path);

    /** Passes on what still waits, on the caller's thread, and ignores whatever comes later. */
    @Override
    void close();
}
