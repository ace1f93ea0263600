package io.evenflow.flow;

/**
 * What an end of a flow counts. Bytes are those of datagrams: with our header, and without those of UDP and IP. Later
 * releases may add constants.
 */
public enum Counter {
    /** Data packets that the kernel took from the sender. */
    PACKETS_SENT,
    /** The bytes of {@link #PACKETS_SENT}. */
    BYTES_SENT,
    /** Data packets that reached the receiver, each counted once. */
    PACKETS_RECEIVED,
    /** The bytes of {@link #PACKETS_RECEIVED}. */
    BYTES_RECEIVED,
    /** The part of the packets sent, or received, that belongs to the omitted period. */
    PACKETS_OMITTED,
    /** The bytes of {@link #PACKETS_OMITTED}. */
    BYTES_OMITTED,
    /** Nanoseconds for which this end has sent, or received, after the omitted period. */
    MEASURED_NS,
    /** Data packets missing at the receiver. It falls when one arrives late. Once closed, sent = received + lost. */
    PACKETS_LOST,
    /** The part of {@link #PACKETS_LOST} that the receiver's own socket dropped, for want of buffer. */
    SOCKET_DROPS,
    /** Data packets that arrived after a later one. They count as received. */
    PACKETS_REORDERED,
    /** Further copies of data packets already received. */
    PACKETS_DUPLICATED,
    /** Data packets too far behind to tell from duplicates. They are not delivered, and stay counted as lost. */
    PACKETS_TOO_LATE,
    /** Offered payloads that have left the queue for the network, whole or in parts. */
    PAYLOADS_SENT,
    /** Offered payloads dropped because they had waited longer than their maximum age, or than the latency allows. */
    PAYLOADS_EXPIRED,
    /** Offered payloads still queued when the flow ended. */
    PAYLOADS_DISCARDED,
    /** Payloads sent in parts, of which some arrived but not all, or not in order. Those lost together count as one. */
    PAYLOADS_INCOMPLETE,
    /** Times that the network said that the peer could not be reached. */
    UNREACHABLE_ERRORS,
    /** Datagrams ignored as short, oversized, malformed or not of this flow. */
    DATAGRAMS_IGNORED,
    /** Feedback packets sent by the receiver, or accepted by the sender. */
    FEEDBACK_PACKETS,
    /** Feedback packets rejected as stale or impossible. */
    FEEDBACK_REJECTED,
    /** Control packets that the socket would not take. */
    CONTROL_SEND_FAILURES,
    /** Feedback dropped because the ring to the controller was full. */
    FEEDBACK_OVERFLOWS,
    /** Times that the sender had to wait for room in its socket or in its host's queue. Nothing is dropped. */
    SEND_BLOCKS,
    /** Times that the sender fell further behind its schedule than it may catch up. */
    STALLS,
    /** Nanoseconds of schedule given up in {@link #STALLS}. */
    SKIPPED_NS,
    /** Latency samples that were negative or beyond a histogram's range, and so were left out. */
    SAMPLES_OUT_OF_RANGE,
    /** Data packets received with ECN's Congestion Experienced mark, on a flow that uses ECN. */
    PACKETS_MARKED,
    /** The part of what was ignored or rejected that had a wrong, missing or unexpected authentication tag. */
    AUTHENTICATION_FAILURES,
    /**
     * DCCP feedback whose ECN nonce echo was wrong: the receiver hid a loss or a mark, or the path cleared ECN bits.
     */
    NONCE_FAILURES,
    /** Times that the sender had to wait for room in the receiver's socket. Nothing is dropped. */
    FLOW_CONTROL_WAITS,
    /** With a latency: the part of {@link #PACKETS_SENT} that repeated an earlier packet. */
    REPAIRS_SENT,
    /** With a latency: the stream's packets that the receiver has played out. */
    PACKETS_PLAYED,
    /** With a latency: the stream's packets that were missing, and that a repair brought. */
    PACKETS_REPAIRED,
    /**
     * With a latency: the stream's packets that came after their time. One is still played if no later one has been.
     */
    PACKETS_PAST_DEADLINE,
    /** With a latency: the stream's packets that were sent and never played. */
    PACKETS_UNRECOVERED,
    /**
     * The part of {@link #PACKETS_LOST} that has been missing for 2 s. It never falls. It is brought up to date every 2
     * s, while packets arrive.
     */
    PACKETS_OVERDUE,
    /** With a latency: pictures that the sender dropped, whole or in part, because the stream did not fit the path. */
    PICTURES_DROPPED,
    /** Offered payloads that held nothing but {@link #PICTURES_DROPPED}. */
    PAYLOADS_DROPPED_WITH_PICTURES,
    /**
     * The part of {@link #PACKETS_RECEIVED} whose arrival the kernel timed. The rest were timed by the NIC, or when
     * read.
     */
    PACKETS_TIMED_BY_KERNEL,
    /** The part of {@link #PACKETS_RECEIVED} whose arrival the NIC timed. */
    PACKETS_TIMED_BY_NIC,
    /** Data packets that were sent, and of which the receiver had said nothing when the flow ended. */
    PACKETS_UNACKNOWLEDGED,
    /** Sends that this host's firewall dropped. Their packets count as sent, and then as lost. */
    SENDS_FILTERED,
    /** At the receiver of a test, once it has closed: the runs of consecutive packets that were lost. */
    LOSS_RUNS,
    /** The same: the seconds in which a packet was lost. */
    ERRORED_SECONDS,
    /** At the receiver of a test: the runs of packets with one DSCP, so 1 if all had the same. */
    DSCP_RUNS,
    /** At the receiver of a test that verifies its payloads: those that were checked. */
    PAYLOADS_VERIFIED,
    /** The part of {@link #PAYLOADS_VERIFIED} that had been changed on the way. */
    PAYLOADS_DAMAGED,
    /**
     * At a multicast receiver: how often its sender fell silent, and it went over to another. What was sent during the
     * change is not counted as lost.
     */
    SENDERS_REPLACED,
    /** Offers and claims that were refused as longer than the sender takes. */
    PAYLOADS_TOO_LONG,
    /** With PCR pacing: payloads that no PCR timed. They left as they came, after the delay. */
    PAYLOADS_WITHOUT_PCR,
    /** With PCR pacing: times that the stream began a new time base, flagged or not. */
    PCR_DISCONTINUITIES,
    /** With PCR pacing: times that a PCR came after its time, so that the output paused to fill its buffer again. */
    PCR_UNDERFLOWS,
    /** On a flow that reconnects: offers and claims that were refused because it had no connection. */
    PAYLOADS_NOT_CONNECTED,
    /** On a flow that reconnects: the connections after its first, whether or not their handshakes succeeded. */
    RECONNECTIONS
}
