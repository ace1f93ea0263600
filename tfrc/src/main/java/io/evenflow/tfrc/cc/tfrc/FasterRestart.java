package io.evenflow.tfrc.cc.tfrc;

import io.evenflow.flow.TfrcSettings;

/**
 * The rate that a flow last sustained, up to which it may quadruple (draft-ietf-dccp-tfrc-faster-restart-06 §3). When
 * it is off it remembers no rate, and so changes no limit.
 */
final class FasterRestart {
    private final boolean enabled;
    private final long decayNs;

    /** X_active_recv. */
    private double activeRate;
    /** T_active_recv. */
    private long activeNs;

    private boolean lossInLastReport;

    FasterRestart(TfrcSettings settings) {
        enabled = settings.fasterRestart();
        decayNs = settings.decayTime().toNanos();
    }

    /** "Update X_active_recv and X_fast_max". */
    void onFeedback(double receiveRate, boolean moreLoss, long nowNs) {
        // A loss event lasts a round trip, so the report after the one that tells of it may cover losses too.
        boolean congested = moreLoss || lossInLastReport;
        lossInLastReport = moreLoss;
        if (enabled && (congested ? receiveRate < fastMax(nowNs) : receiveRate >= fastMax(nowNs))) {
            activeRate = congested ? receiveRate / 2 : receiveRate;
            activeNs = nowNs;
        }
    }

    /** Turns a limit that lets the rate double into one that lets it quadruple, as far as X_fast_max. */
    double raise(double limit, long nowNs) {
        return Math.max(limit, Math.min(2 * limit, fastMax(nowNs)));
    }

    /** §3.2: recover_rate is twice the initial rate, for as long as a rate is remembered. */
    double recoverRate(double initialRate, long nowNs) {
        return fastMax(nowNs) > 0 ? 2 * initialRate : initialRate;
    }

    /** "Interpolate X_fast_max", as the prose has it: in full up to DecayTime, and nothing from three times that. */
    private double fastMax(long nowNs) {
        return activeRate * Math.clamp((3 - (double) (nowNs - activeNs) / decayNs) / 2, 0, 1);
    }
}
