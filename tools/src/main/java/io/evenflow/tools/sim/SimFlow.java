package io.evenflow.tools.sim;

/** A sender and its receiver. */
abstract class SimFlow {
    final Meter meter = new Meter();
    final Route route;
    final Timeline timeline;

    SimFlow(Route route) {
        this.route = route;
        timeline = route.timeline();
    }

    /** Returns its name in the results. */
    abstract String kind();

    abstract void start();

    /** Adds the present moment to the meter's series. */
    abstract void sample();

    /** Forgets the omitted period. */
    void startMeasuring() {
        meter.startMeasuring();
    }
}
