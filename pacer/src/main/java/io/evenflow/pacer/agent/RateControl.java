package io.evenflow.pacer.agent;

import io.evenflow.flow.CongestionControl;
import io.evenflow.flow.Counter;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.Gauge;
import io.evenflow.tfrc.control.Feedback;
import io.evenflow.tfrc.control.RateSource;
import io.evenflow.tfrc.control.TfrcSender;
import io.evenflow.tfrc.send.Schedule;
import io.evenflow.tfrc.stats.Measurements;

/** One sender's controller. The control agent runs it, and the pacing agent reads its verdict. */
public final class RateControl implements RateSource {
    private final TfrcSender controller;
    private final boolean obeyed;
    private final double peakCap;
    private final Measurements measurements;
    private final Runnable onChange;
    private volatile double rate;
    private volatile long rttNs;
    /** The slot in the control agent's table, and above it a count that tells that slot's owners apart. */
    long id;

    /**
     * Makes one that calls back, on the control thread, with the first verdict and each that changes the flow's rate.
     */
    public RateControl(FlowSettings settings, Measurements measurements, Runnable onChange, long nowNs) {
        controller = new TfrcSender(settings.congestionControl(), settings.tfrc(), settings.datagramLength(), nowNs);
        obeyed = settings.congestionControl() != CongestionControl.NONE;
        this.measurements = measurements;
        this.onChange = onChange;
        peakCap = settings.maxBitsPerSecond() == 0
                ? Double.POSITIVE_INFINITY
                : Schedule.PEAK_FACTOR * (double) settings.maxBitsPerSecond() / Byte.SIZE;
        measurements.set(Gauge.ALLOWED_BITS_PER_SECOND, (double) settings.maxBitsPerSecond());
        rate = obeyed ? controller.instantRate() : Double.POSITIVE_INFINITY;
    }

    @Override
    public double rate() {
        return rate;
    }

    @Override
    public long rttNs() {
        return rttNs;
    }

    /** Returns when {@link #onTimer} is due. */
    public long deadlineNs() {
        return controller.noFeedbackDeadlineNs();
    }

    /** Takes the round trip of the handshake. */
    public void onHandshakeRtt(long sampleNs, long nowNs) {
        controller.onHandshakeRtt(sampleNs, nowNs);
        publish();
    }

    /** Takes a report. */
    public void onFeedback(Feedback feedback) {
        catchUp();
        controller.onFeedback(feedback);
        publish();
    }

    /** Takes the expiry of the nofeedback timer. */
    public void onTimer(long nowNs) {
        catchUp();
        controller.onNoFeedbackTimer(nowNs);
        publish();
    }

    private void catchUp() {
        controller.onSent(measurements.get(Counter.PACKETS_SENT), measurements.get(Counter.BYTES_SENT));
    }

    private void publish() {
        measurements.set(Gauge.RTT_NS, (double) controller.rttNs());
        measurements.set(Gauge.LOSS_EVENT_RATE, controller.lossEventRate());
        // A flow that its cap holds, before and after, has nothing to reschedule.
        boolean changed =
                rttNs == 0 || (obeyed && Math.min(rate, peakCap) != Math.min(controller.instantRate(), peakCap));
        rttNs = controller.rttNs();
        if (obeyed) {
            measurements.set(Gauge.ALLOWED_BITS_PER_SECOND, controller.allowedRate() * Byte.SIZE);
            rate = controller.instantRate();
        }
        if (changed) {
            onChange.run();
        }
    }
}
