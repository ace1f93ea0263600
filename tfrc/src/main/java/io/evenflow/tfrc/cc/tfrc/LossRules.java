package io.evenflow.tfrc.cc.tfrc;

/** How a receiver tells losses, and loss events, apart. */
public enum LossRules {
    /** RFC 5348 §5: by arrival times, once three later packets have come. */
    TFRC,
    /** CCID 3 with RFC 6323's RTT Estimate: by arrival times, but with at most three sequence numbers undecided. */
    CCID_TIMED,
    /** RFC 4342 §10.2: as {@link #CCID_TIMED}, but by window counters, between which nothing is interpolated. */
    CCID_COUNTED
}
