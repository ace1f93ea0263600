package io.evenflow.flow;

/** What decides how fast a flow may send. Later releases may add constants. */
public enum CongestionControl {
    /** TCP-Friendly Rate Control, RFC 5348. Over DCCP it is CCID 3. */
    TFRC("tfrc"),
    /**
     * TFRC as first published, RFC 3448. It starts more slowly, and forgets its rate when it has little to send. Over
     * DCCP it is CCID 3.
     */
    TFRC_3448("tfrc3448"),
    /**
     * TFRC for small packets, RFC 4828: the bytes a second of a full-size TCP flow, in at most 100 packets. Over DCCP
     * it is CCID 4.
     */
    TFRC_SP("tfrc-sp"),
    /**
     * Nothing: the flow sends at its maximum rate, whatever the path does. For paths that you own, and not over DCCP.
     */
    NONE("none"),
    /** TFMCC, RFC 4654: what a multicast flow reports as its controller. It is never asked for. */
    TFMCC("tfmcc"),
    /**
     * For a flow with a latency, and its default. It is TFRC's equation, fed only with the losses that congestion
     * caused, and so is not RFC 5348.
     */
    LIVE("live");

    private final String label;

    CongestionControl(String label) {
        this.label = label;
    }

    /** Returns the name used on the command line and in results. */
    @Override
    public String toString() {
        return label;
    }
}
