package io.evenflow.tfrc.cc.tfrc;

import io.evenflow.flow.TfrcSettings;
import io.evenflow.tfrc.core.math.RateMath;

/** The sender's averages of the round trip: R (RFC 5348 §4.3 step 2) and R_sqmean (§4.5). */
public final class RttEstimator {
    /** A sample of this many times R, from a packet sent during an outage, shows the outage and not the path. */
    private static final int HELD_SAMPLE_FACTOR = 10;

    private final double rttFilter;
    private final double oscillationFilter;
    private final boolean reducesOscillation;

    private final long minOscillationSampleNs;
    private final long minFeedbackIntervalNs;
    private boolean hasFeedback;
    private boolean timedOut;

    /** When the first report after the timeout came, or {@link Long#MAX_VALUE} before that. */
    private long outageEndNs;

    private double smoothedNs;
    private double rootMean = 1;
    private double rootSample = 1;

    public RttEstimator(TfrcSettings settings) {
        rttFilter = settings.rttFilter();
        oscillationFilter = settings.oscillationFilter();
        reducesOscillation = settings.oscillationReduction();
        minFeedbackIntervalNs = settings.minFeedbackInterval().toNanos();
        minOscillationSampleNs = settings.minOscillationSample().toNanos();
    }

    /** Takes a sample in place of all earlier ones. */
    public void restart(long sampleNs) {
        filter(sampleNs, 0, 0);
    }

    /** Notes that the nofeedback timer expired while packets were being sent. */
    public void onTimeout() {
        if (!timedOut) {
            timedOut = true;
            outageEndNs = Long.MAX_VALUE;
        }
    }

    /** Takes a report's sample. The first replaces that of the handshake. */
    public void onFeedback(long sampleNs, long nowNs) {
        outageEndNs = Math.min(outageEndNs, nowNs);
        // A host holds packets while a link is down or it waits for ARP, and then sends them all.
        if (timedOut && hasFeedback && nowNs - sampleNs < outageEndNs && sampleNs > HELD_SAMPLE_FACTOR * smoothedNs) {
            return;
        }
        timedOut = false;
        if (!hasFeedback) {
            hasFeedback = true;
            restart(sampleNs);
            return;
        }
        // If the minimum feedback interval spans several round trips, R moves as far as it would in all of them.
        double roundTrips = (double) minFeedbackIntervalNs / Math.max(Math.max(smoothedNs, (double) sampleNs), 1);
        filter(sampleNs, roundTrips > 1 ? Math.pow(rttFilter, roundTrips) : rttFilter, oscillationFilter);
    }

    private void filter(long sampleNs, double q, double q2) {
        long boundedNs = Math.clamp(sampleNs, 1, RateMath.MAX_RTT_NS);
        smoothedNs = q * smoothedNs + (1 - q) * boundedNs;
        rootSample = Math.sqrt((double) Math.max(boundedNs, minOscillationSampleNs));
        rootMean = q2 * rootMean + (1 - q2) * rootSample;
    }

    boolean hasFeedback() {
        return hasFeedback;
    }

    boolean hasSample() {
        return smoothedNs > 0;
    }

    /** Returns R, or 0 before the first sample. */
    public long smoothedNs() {
        return Math.round(smoothedNs);
    }

    /** Returns X_inst / X, which is below 1 while the queue grows. */
    double oscillationFactor() {
        return reducesOscillation ? Math.min(rootMean / rootSample, RateMath.MAX_OSCILLATION_FACTOR) : 1;
    }
}
