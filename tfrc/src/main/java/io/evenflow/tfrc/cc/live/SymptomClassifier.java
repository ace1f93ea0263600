package io.evenflow.tfrc.cc.live;

import io.evenflow.flow.CutReason;

/** Says whether evidence calls for an experiment. A symptom is no proof: an empty link can show each of them. */
final class SymptomClassifier {
    /** A queue may take this share of the latency. The rest is for repairs. */
    private static final double QUEUE_SHARE = 0.3;

    /** A flow is unfair at this multiple of TCP's rate, which leaves a margin to the factor of two of RFC 5348 §1. */
    static final double UNFAIR_FACTOR = 1.5;

    private SymptomClassifier() {}

    static CutReason classify(Evidence evidence, long latencyNs) {
        if (isTooLong(evidence.queueNs, latencyNs)) {
            return CutReason.QUEUE;
        } else if (evidence.isCrowding
                || (evidence.queueNs > 0 && evidence.sentRate > UNFAIR_FACTOR * evidence.fairRate)) {
            return CutReason.FAIRNESS;
        }
        return evidence.isLossy ? CutReason.LOSS : CutReason.NONE;
    }

    static boolean isTooLong(long queueNs, long latencyNs) {
        return (double) queueNs > QUEUE_SHARE * (double) latencyNs;
    }
}
