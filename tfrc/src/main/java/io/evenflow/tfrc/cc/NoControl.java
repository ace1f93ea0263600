package io.evenflow.tfrc.cc;

import io.evenflow.flow.FlowSettings;
import io.evenflow.tfrc.cc.tfrc.RttEstimator;
import io.evenflow.tfrc.core.spi.Controller;
import io.evenflow.tfrc.core.spi.Feedback;

/** The controller of a flow without congestion control. It limits nothing, and only estimates the round trip. */
public final class NoControl implements Controller {
    private final RttEstimator rtt;
    private final double cap;

    /** Makes one that shows the flow's cap as its allowed rate. */
    public NoControl(FlowSettings settings) {
        rtt = new RttEstimator(settings.tfrc());
        cap = (double) settings.maxBitsPerSecond() / Byte.SIZE;
    }

    @Override
    public double rate() {
        return Double.POSITIVE_INFINITY;
    }

    @Override
    public double allowedRate() {
        return cap;
    }

    @Override
    public long rttNs() {
        return rtt.smoothedNs();
    }

    @Override
    public void onHandshakeRtt(long rttNs, long nowNs) {
        rtt.restart(rttNs);
    }

    @Override
    public void onFeedback(Feedback feedback) {
        rtt.onFeedback(feedback.rttSampleNs, feedback.arrivalNs);
    }
}
