package io.evenflow.tfrc.core.send;

import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.Gauge;
import io.evenflow.tfrc.core.math.RateMath;
import io.evenflow.tfrc.core.spi.Controller;
import io.evenflow.tfrc.core.spi.Feedback;
import io.evenflow.tfrc.core.stats.Measurements;
import java.util.concurrent.atomic.AtomicLong;

/** Runs one sender's controller on the control thread, and publishes its rate to the pacing thread. */
final class ControllerRunner {
    private final Controller controller;
    private final double peakCap;
    private final Measurements measurements;
    private final Runnable onChange;
    private final AtomicLong packetsSent = new AtomicLong();
    private final AtomicLong bytesSent = new AtomicLong();

    private final int datagramLength;

    /** After a move, the old path's round trip, which is published until the first report; otherwise 0. */
    private long oldPathRttNs;

    volatile double rate;
    volatile double allowedRate;
    volatile double sustainedRate = Double.POSITIVE_INFINITY;
    volatile long rttNs;

    /** The slot in the control loop's table, and above it a count that tells that slot's owners apart. */
    long id;

    /**
     * Makes one that calls back, on the control thread, with the first rate and each that changes the schedule.
     *
     * @param oldPathRttNs the round trip before the flow moved, or 0 for a flow that is opening
     */
    ControllerRunner(
            Controller controller,
            FlowSettings settings,
            Measurements measurements,
            Runnable onChange,
            long oldPathRttNs) {
        this.controller = controller;
        this.measurements = measurements;
        this.onChange = onChange;
        this.oldPathRttNs = oldPathRttNs;
        datagramLength = settings.datagramLength();
        rttNs = oldPathRttNs;
        peakCap = settings.maxBitsPerSecond() == 0
                ? Double.POSITIVE_INFINITY
                : Schedule.PEAK_FACTOR * (double) settings.maxBitsPerSecond() / Byte.SIZE;
        measurements.set(Gauge.ALLOWED_BITS_PER_SECOND, (double) settings.maxBitsPerSecond());
        rate = controller.rate();
        allowedRate = rate;
    }
    /** Counts data that has left. The pacing thread calls this. */
    void onSent(int packets, long bytes) {
        bytesSent.setRelease(bytesSent.getPlain() + bytes);
        packetsSent.setRelease(packetsSent.getPlain() + packets);
    }

    long deadlineNs() {
        return controller.deadlineNs();
    }

    void onHandshakeRtt(long sampleNs, long nowNs) {
        controller.onHandshakeRtt(sampleNs, nowNs);
        publish();
    }

    void onCapacity(double bytesPerSecond, long nowNs) {
        controller.onCapacity(bytesPerSecond, nowNs);
        publish();
    }

    void onLiveSource() {
        controller.onLiveSource();
        publish();
    }

    void onFeedback(Feedback feedback) {
        if (oldPathRttNs > 0) {
            // The receiver's rate spans the move, and its loss history is the old path's. So the rate is held to twice
            // this, which is four packets a round trip, and from there it can only double, as in slow start.
            feedback.heldBack = true;
            feedback.receiveRate = RateMath.perSecond(2.0 * datagramLength, feedback.rttSampleNs);
            oldPathRttNs = 0;
        }
        controller.onSent(packetsSent.getAcquire(), bytesSent.getAcquire());
        controller.onFeedback(feedback);
        measurements.set(Gauge.LOSS_EVENT_RATE, feedback.lossEventRate);
        publish();
    }

    void onTimer(long nowNs) {
        controller.onSent(packetsSent.getAcquire(), bytesSent.getAcquire());
        controller.onTimer(nowNs);
        publish();
    }

    private void publish() {
        long shownRttNs = oldPathRttNs > 0 ? oldPathRttNs : controller.rttNs();
        measurements.set(Gauge.RTT_NS, (double) shownRttNs);
        measurements.set(Gauge.ALLOWED_BITS_PER_SECOND, controller.allowedRate() * Byte.SIZE);
        measurements.set(Gauge.LIVE_MODE, controller.mode().ordinal());
        measurements.set(Gauge.LAST_CUT, controller.lastCut().ordinal());
        allowedRate = controller.allowedRate();
        sustainedRate = controller.sustainedRate();
        // A flow that its cap holds, before and after, has nothing to reschedule.
        boolean changed = rttNs == 0 || Math.min(rate, peakCap) != Math.min(controller.rate(), peakCap);
        rttNs = shownRttNs;
        rate = controller.rate();
        if (changed) {
            onChange.run();
        }
    }
}
