package io.evenflow.tools.sim.flow;

import io.evenflow.tools.sim.network.DuplexPath;
import io.evenflow.tools.sim.network.EventScheduler;

/** A sender and its receiver. */
public abstract class SimFlow {
    public final FlowMeter meter = new FlowMeter();
    public final DuplexPath path;
    public final EventScheduler scheduler;

    public SimFlow(DuplexPath path) {
        this.path = path;
        scheduler = path.scheduler();
    }

    /** Returns its name in the results. */
    public abstract String kind();

    public abstract void start();

    /** Adds the present moment to the meter's series. */
    public abstract void sample();

    /** Forgets the omitted period. */
    public void startMeasuring() {
        meter.startMeasuring();
    }
}
