package io.evenflow.flow;

/** What a merger of RTP paths counts. Later releases may add constants. */
public enum MergeCounter {
    /** Packets passed on. */
    PACKETS_PASSED,
    /** Further copies of packets that had come already. With two sound paths, that is one for each packet. */
    PACKETS_DUPLICATED,
    /** Packets that no path brought in time. */
    PACKETS_LOST,
    /** Packets whose first copy came after later ones had been passed on. They are dropped. */
    PACKETS_TOO_LATE,
    /** RTP packets that were dropped because they belong to no stream that is being passed on. */
    PACKETS_STRAY,
    /** Datagrams that were dropped as RTCP, or as not RTP at all. */
    DATAGRAMS_IGNORED,
    /** Times that the sender began again, with another SSRC or other sequence numbers. */
    RESTARTS,
    /** Times that a wait for a missing packet ended early, because the merger's memory was full. */
    OVERFLOWS
}
