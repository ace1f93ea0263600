package io.evenflow.tools.sim.flow;

import io.evenflow.tools.sim.network.DuplexPath;
import io.evenflow.tools.sim.network.EventScheduler;

/** A sender and its receiver. */
public abstract class SimFlow {
    /** The flow's kind in the result, such as {@code tcp}. */
    public final String kind;

    public final FlowMeter meter = new FlowMeter();
    public final EventScheduler scheduler;
    protected final DuplexPath path;

    protected SimFlow(String kind, DuplexPath path) {
        this.kind = kind;
        this.path = path;
        scheduler = path.scheduler();
    }

    /** Starts the sender. */
    public abstract void start();

    /** Ends the meter's current interval. */
    public abstract void sample();

    /** Discards the totals of the omitted period. */
    public void startMeasuring() {
        meter.startMeasuring();
    }
}
