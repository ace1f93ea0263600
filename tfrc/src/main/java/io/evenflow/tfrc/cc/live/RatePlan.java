package io.evenflow.tfrc.cc.live;

/** The rates of one experiment, in bytes a second. */
final class RatePlan {
    /** A probe sends this multiple of the rate before it. */
    static final double PROBE_GAIN = 1.25;

    /** This share of a link's rate empties a queue as fast as a probe filled it. */
    static final double DRAIN_GAIN = 2 - PROBE_GAIN;

    /** A trial sends this share of what was delivered. */
    static final double TRIAL_GAIN = 0.85;

    /** While a fade may be the cause, a trial keeps at least this share of what the path used to deliver. */
    private static final double LEAST_OF_USUAL = 0.6;

    private final PathBaseline baseline;
    private final RecentRates rates;
    private final CapacityEstimator capacity;
    private final long latencyNs;

    private double trialRate;
    private double probeRate;
    private double waitingRate;
    private double step;

    /** The rate at which the symptom showed. */
    private double symptomRate;

    /** What the path delivered before the symptom, or 0 if it plainly no longer does. */
    private double usualRate;

    private double overflowRate = Double.POSITIVE_INFINITY;

    RatePlan(PathBaseline baseline, RecentRates rates, CapacityEstimator capacity, long latencyNs) {
        this.baseline = baseline;
        this.rates = rates;
        this.capacity = capacity;
        this.latencyNs = latencyNs;
    }

    /** Plans a trial and a probe, for a period that showed a symptom and delivered a rate. */
    void forSymptom(PathSpan span, double delivered) {
        step = 1;
        boolean hasOverflowed = baseline.queueNs(span.delayNs) > 0
                && span.lossShare() > Experiment.HEAVY_LOSS / 2
                && span.sentRate > PROBE_GAIN * PROBE_GAIN * delivered;
        overflowRate = hasOverflowed ? delivered : Double.POSITIVE_INFINITY;
        double carried = baseline.beforeLoss(delivered);
        boolean hasFallen = LossStatistics.exceeds(span.losses, span.packets, PathBaseline.MAX_LOSS);
        usualRate = !capacity.isConfirmed()
                ? rates.peakDelivered()
                : hasFallen ? 0 : capacity.rate() * (1 - baseline.loss());
        symptomRate = Math.max(Math.max(span.sentRate, delivered), capacity.measured());
        trialRate = Math.max(TRIAL_GAIN * delivered, LEAST_OF_USUAL * usualRate);
        probeRate = Math.max(
                PROBE_GAIN * baseline.beforeLoss(usualRate),
                Math.min(PROBE_GAIN * Math.max(symptomRate, carried), 2 * delivered));
        // The stream has the benefit of the doubt, unless waiting at the higher rate would flood the path.
        boolean isSure =
                capacity.isConfirmed() || SymptomClassifier.isTooLong(baseline.queueNs(span.delayNs), latencyNs);
        waitingRate = isSure ? Math.max(carried, trialRate) : probeRate;
        if (span.lossShare() > Experiment.HEAVY_LOSS) {
            double mean = capacity.wasFull() ? 0 : rates.meanDelivered();
            waitingRate = Math.min(waitingRate, Math.max(PROBE_GAIN * delivered, mean));
        }
    }

    /** Plans a probe from a cruise that has sent at a rate. */
    void forProbe(double sentRate) {
        step = PROBE_GAIN;
        double before = capacity.isConfirmed() ? 0 : Math.min(usualRate, rates.meanDelivered());
        probeRate = PROBE_GAIN * Math.max(Math.max(capacity.rate(), sentRate), before);
        waitingRate = capacity.wasFull() ? capacity.rate() : probeRate;
    }

    /** Plans the probe after one that found room. Steps in a row grow up to a doubling, unless other flows queue. */
    void stepUp(double sentRate, boolean isQueued) {
        waitingRate = probeRate;
        step = isQueued ? PROBE_GAIN : Math.min(step * PROBE_GAIN, 2);
        // The least rate that a flow keeps may have been above the plan.
        probeRate = step * Math.max(probeRate, sentRate / PROBE_GAIN);
    }

    /** Returns whether a rate is at most one probe's step below the last measurement. Less needs a new one. */
    boolean isNearCapacity(double rate) {
        return PROBE_GAIN * rate >= capacity.measured();
    }

    double trialRate() {
        return trialRate;
    }

    double probeRate() {
        return probeRate;
    }

    /** Returns the rate for the round trip between the end of the probe and its verdict. */
    double waitingRate() {
        return waitingRate;
    }

    /** Returns what was delivered if the symptom was a queue that overflowed, and otherwise infinity. */
    double overflowRate() {
        return overflowRate;
    }

    /** Returns whether the probe has allowed the rate at which the symptom showed. */
    boolean coversSymptom() {
        return probeRate >= symptomRate;
    }
}
