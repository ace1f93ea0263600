package io.evenflow.tools.relay;

import io.evenflow.Flow;
import io.evenflow.flow.Counter;

/** Notices that the peer of a client's flow has gone silent, well before the flow's own idle timeout. */
final class SilenceDetector {
    /** Two of the intervals at which a client's flow fetches its peer's report. */
    private static final long SILENCE_NS = 2_000_000_000;

    private final Flow flow;
    private final Counter signOfLife;
    private long count;
    private long heardNs = System.nanoTime() - SILENCE_NS;

    SilenceDetector(Flow flow, boolean sends) {
        this.flow = flow;
        signOfLife = sends ? Counter.FEEDBACK_PACKETS : Counter.PACKETS_RECEIVED;
    }

    /** A peer that has not answered yet is silent, and so is one whose protocol has no answers. */
    boolean isSilent() {
        long nowNs = System.nanoTime();
        long latest = flow.get(signOfLife);
        if (latest != count) {
            count = latest;
            heardNs = nowNs;
        } else if (nowNs - heardNs >= SILENCE_NS) {
            // An idle flow has only reports. Reading one copies histograms, so it is left until now.
            flow.peerStats().ifPresent(report -> heardNs = Math.max(heardNs, report.timeNs()));
        }
        return nowNs - heardNs >= SILENCE_NS;
    }
}
