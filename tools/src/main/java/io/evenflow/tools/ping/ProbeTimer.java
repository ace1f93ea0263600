package io.evenflow.tools.ping;

import io.evenflow.flow.CongestionControl;
import io.evenflow.flow.Counter;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.Latency;
import io.evenflow.tfrc.core.plan.TestLimits;
import io.evenflow.tfrc.core.send.Schedule;
import io.evenflow.tfrc.core.stats.Measurements;

/** Says when a ping's probes are due, by the {@link Schedule} of a test at a fixed rate. It reads no clock. */
final class ProbeTimer {
    /** The schedule takes whole bits a second. Probes count as this long, so that a slow rate is exact too. */
    private static final int NOMINAL_BYTES = 12_500;

    private final Measurements measurements = new Measurements();
    private final Schedule schedule;
    private final long durationNs;
    private final long limit;
    private long count;
    private long startNs;
    private long elapsedNs = -1;

    ProbeTimer(PingSettings settings) {
        durationNs = settings.duration().isZero()
                ? Long.MAX_VALUE
                : settings.duration().toNanos();
        limit = settings.count() == 0 ? Long.MAX_VALUE : settings.count();
        FlowSettings flow = FlowSettings.defaults()
                .withMaxBitsPerSecond(Math.round(settings.packetsPerSecond() * NOMINAL_BYTES * Byte.SIZE))
                .withCongestionControl(CongestionControl.NONE)
                .withDatagramLength(NOMINAL_BYTES);
        schedule = new Schedule(TestLimits.withPacketLimit(flow, limit), measurements);
        // The first sample takes a histogram's memory, which would hold up the first probe.
        measurements.record(Latency.PACING_ERROR, 0, 1);
    }

    /** Returns whether a probe is due, and if so counts it as sent. */
    boolean take(long nowNs) {
        if (count == 0) {
            startNs = nowNs;
        } else if (nowNs - startNs >= durationNs) {
            stop(startNs + durationNs);
        }
        if (!isSending() || schedule.begin(nowNs, 0) < 0) {
            return false;
        }
        schedule.onSent(1, NOMINAL_BYTES);
        if (++count == limit) {
            stop(nowNs);
        }
        return true;
    }

    /** Ends the sending, unless it has ended. */
    void stop(long nowNs) {
        if (isSending()) {
            elapsedNs = count == 0 ? 0 : nowNs - startNs;
            // The schedule counts a stall only at the next probe, and none follows one that lasts to the end.
            long overdueNs = count == 0 || count == limit ? 0 : nowNs - schedule.dueNs();
            if (overdueNs > Schedule.CATCH_UP_WINDOW_NS) {
                measurements.add(Counter.SKIPPED_NS, overdueNs);
            }
        }
    }

    boolean isSending() {
        return elapsedNs < 0;
    }

    /** Returns the time until the next probe, or until the end if that is sooner. */
    long waitNs(long nowNs) {
        return Math.min(schedule.dueNs() - nowNs, durationNs - (nowNs - startNs));
    }

    boolean forbidsSleep() {
        return schedule.forbidsSleep();
    }

    /** Returns how long the sending lasted, once it has ended. */
    long elapsedNs() {
        return elapsedNs;
    }

    long skippedNs() {
        return measurements.get(Counter.SKIPPED_NS);
    }
}
