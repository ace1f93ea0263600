package io.evenflow.tfrc.core.send;

import io.evenflow.flow.Counter;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.TfrcSettings;
import io.evenflow.tfrc.core.spi.Controller;
import io.evenflow.tfrc.core.spi.Feedback;
import io.evenflow.tfrc.core.spi.FeedbackSink;
import io.evenflow.tfrc.core.spi.RateSource;
import io.evenflow.tfrc.core.stats.Measurements;
import org.jspecify.annotations.Nullable;

/**
 * A sender's congestion control as the pacing thread sees it: feedback goes into the control loop's ring, and the
 * allowed rate comes back. A connection that never opens it, as it has no feedback, is not limited.
 */
public final class RateControl implements FeedbackSink, RateSource, AutoCloseable {
    /** A controller starts on a new path as if the round trip were at least this, until a report has measured it. */
    private static final long NEW_PATH_RTT_NS = 100_000_000;

    private final ControlLoop loop;
    private final Controller.Factory controllers;
    private final Measurements measurements;
    private final Runnable onChange;
    private @Nullable ControllerRunner runner;
    private boolean closed;
    private double capacity;
    private boolean liveSource;
    private boolean liveSourceUntold;
    private FlowSettings settings = FlowSettings.defaults();

    /** When the flow last moved to a new path. Reports on packets that left before then are of the old one. */
    private long newPathNs = Long.MIN_VALUE;

    private DataLimitedLog dataLimits = new DataLimitedLog(TfrcSettings.defaults());

    /** Makes one that calls back, on the control thread, when the send loop should run again for a new rate. */
    public RateControl(ControlLoop loop, Controller.Factory controllers, Measurements measurements, Runnable onChange) {
        this.controllers = controllers;
        this.loop = loop;
        this.measurements = measurements;
        this.onChange = onChange;
    }

    @Override
    public void onOpen(FlowSettings settings, long handshakeRttNs, long nowNs) {
        this.settings = settings;
        dataLimits = new DataLimitedLog(settings.tfrc());
        runner = newRunner(0, nowNs);
        loop.register(runner, handshakeRttNs, nowNs);
        if (capacity > 0) {
            onCapacity(capacity, nowNs);
        }
    }

    @Override
    public void onNewPath(long nowNs) {
        if (runner != null && !closed) {
            long oldRttNs = runner.rttNs;
            loop.unregister(runner);
            newPathNs = nowNs;
            runner = newRunner(oldRttNs, nowNs);
            loop.register(runner, Math.max(oldRttNs, NEW_PATH_RTT_NS), nowNs);
            if (liveSource) {
                onLiveSource();
            }
        }
    }

    private ControllerRunner newRunner(long oldPathRttNs, long nowNs) {
        return new ControllerRunner(controllers.open(settings, nowNs), settings, measurements, onChange, oldPathRttNs);
    }

    @Override
    public void onCapacity(double bytesPerSecond, long nowNs) {
        capacity = bytesPerSecond;
        if (runner != null && !loop.offerCapacity(runner, bytesPerSecond, nowNs)) {
            measurements.add(Counter.FEEDBACK_OVERFLOWS, 1);
        }
    }

    /** Tells the controller that the source has a rate of its own. If the ring is full, the next report tries again. */
    void onLiveSource() {
        liveSource = true;
        liveSourceUntold = runner != null && !loop.offerLiveSource(runner);
    }

    @Override
    public void onFeedback(Feedback feedback) {
        if (liveSourceUntold) {
            onLiveSource();
        }
        feedback.dataLimited = dataLimits.wasDataLimited(feedback.echoedSendNs, feedback.spanNs, rttNs());
        if (runner != null && feedback.echoedSendNs >= newPathNs && !loop.offer(runner, feedback)) {
            measurements.add(Counter.FEEDBACK_OVERFLOWS, 1);
        }
    }

    /** Counts data that has left, and notes whether the allowed rate is what holds the sender back. */
    void onSent(int packets, long bytes, boolean rateLimited, long nowNs) {
        if (runner != null) {
            runner.onSent(packets, bytes);
        }
        if (rateLimited) {
            dataLimits.onNotLimited(nowNs, rttNs());
        }
    }

    @Override
    public double rate() {
        return runner == null ? Double.POSITIVE_INFINITY : runner.rate;
    }

    /** Returns the rate to plan by, from which {@link #rate} may differ briefly. */
    public double allowedRate() {
        return runner == null ? Double.POSITIVE_INFINITY : runner.allowedRate;
    }

    /** Returns the rate that a source can count on, which is infinite if no limit is known. */
    public double sustainedRate() {
        return runner == null ? Double.POSITIVE_INFINITY : runner.sustainedRate;
    }

    @Override
    public long rttNs() {
        return runner == null ? 0 : runner.rttNs;
    }

    /** Stops the controller, whose last figures stay. With no data leaving, its timer would otherwise halve them. */
    @Override
    public void close() {
        if (runner != null && !closed) {
            closed = true;
            loop.unregister(runner);
        }
    }
}
