package io.evenflow.engine.host;

import io.evenflow.flow.Gauge;
import io.evenflow.linux.process.ThisProcess;
import io.evenflow.tfrc.core.stats.Measurements;

/** Measures this process's use of the CPU from a moment on. */
public record CpuMeter(ThisProcess.CpuTime atStart, long startNs) {
    /** Sets the gauges to the mean use since the start. */
    public void publish(Measurements local, long nowNs) {
        ThisProcess.CpuTime now = ThisProcess.cpuTime();
        double elapsedNs = (double) Math.max(1, nowNs - startNs);
        local.set(Gauge.PROCESS_USER_CPUS, (double) (now.userNs() - atStart.userNs()) / elapsedNs);
        local.set(Gauge.PROCESS_SYSTEM_CPUS, (double) (now.systemNs() - atStart.systemNs()) / elapsedNs);
    }
}
