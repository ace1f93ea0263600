package io.evenflow.engine.flow;

import io.evenflow.flow.Counter;

/** Notices that the peer of a connection has gone silent, well before the connection's own idle timeout. */
final class SilenceDetector {
    /** Two of the intervals at which a client fetches its peer's report. */
    private static final long SILENCE_NS = 2_000_000_000;

    private final FlowStatus flow;
    private final Counter signOfLife;
    private long count;
    private long heardNs;

    /** A peer that has not answered yet is silent, and so is one whose protocol has no answers. */
    SilenceDetector(FlowStatus flow, boolean sends, long nowNs) {
        this.flow = flow;
        signOfLife = sends ? Counter.FEEDBACK_PACKETS : Counter.PACKETS_RECEIVED;
        heardNs = nowNs - SILENCE_NS;
    }

    boolean isSilent(long nowNs) {
        long latest = flow.get(signOfLife);
        if (latest != count) {
            count = latest;
            heardNs = nowNs;
        }
        // An idle flow has only reports.
        long reportNs = flow.peer.fetchedNs();
        return nowNs - heardNs >= SILENCE_NS && (reportNs == 0 || nowNs - reportNs >= SILENCE_NS);
    }
}
