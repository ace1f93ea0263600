package io.evenflow.tools.sim;

import io.evenflow.sim.DuplexPath;
import io.evenflow.sim.EventScheduler;
import io.evenflow.sim.FlowMeter;
import io.evenflow.tools.result.model.LiveState;
import io.evenflow.tools.result.model.SimResult.SimInterval;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** A sender and its receiver, with their intervals from the start of the run. */
abstract class SimFlow {
    static final int INTERVAL_HEAP_BYTES = 104;

    /** The flow's kind in the result, such as {@code tcp}. */
    final String kind;

    final DuplexPath path;
    final EventScheduler scheduler;
    final FlowMeter meter;
    final List<SimInterval> intervals = new ArrayList<>();

    /** Intervals share equal states, since the memory limit of a run has no room for a copy in each. */
    private final Map<LiveState, LiveState> states = new HashMap<>();

    private long sampledNs;
    private boolean omitting = true;

    SimFlow(String kind, DuplexPath path) {
        this.kind = kind;
        this.path = path;
        scheduler = path.scheduler();
        meter = path.meter();
    }

    /** Calls {@link #endInterval} with the controller's values at this moment. */
    abstract void sample();

    /** Discards the totals of the omitted period. */
    void startMeasuring() {
        omitting = false;
        meter.startMeasuring();
    }

    /** Ends an interval. TCP's loss event rate is NaN. */
    final void endInterval(
            double allowedBitsPerSecond, double lossEventRate, double rttNs, @Nullable LiveState controller) {
        long nowNs = scheduler.nowNs();
        intervals.add(new SimInterval(
                sampledNs / 1e9,
                nowNs / 1e9,
                omitting,
                Math.round(meter.endInterval(nowNs - sampledNs)),
                Math.round(allowedBitsPerSecond),
                Double.isNaN(lossEventRate) ? null : lossEventRate,
                Math.rint(rttNs) / 1e3,
                controller == null ? null : states.computeIfAbsent(controller, first -> first)));
        sampledNs = nowNs;
    }
}
