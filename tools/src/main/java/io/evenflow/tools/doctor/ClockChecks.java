package io.evenflow.tools.doctor;

import io.evenflow.tools.result.model.CheckResult;
import io.evenflow.tools.result.text.HumanFormat;
import java.util.function.LongSupplier;

/** Measures the cost of reading the clock, and the stalls during which a spinning thread is off its CPU. */
final class ClockChecks {
    private static final String SOURCES = "sys/devices/system/clocksource/clocksource0/";
    private static final int BATCHES = 100;
    private static final int READS = 2000;
    /** A fifth of the gap between packets at 10 Gbit/s. A read that enters the kernel takes longer. */
    private static final double SLOW_READ_NS = 200;

    private static final long SAMPLE_NS = 1_000_000_000;
    private static final long STALL_NS = 50_000;
    private static final long LONG_STALL_NS = 1_000_000;

    private ClockChecks() {}

    /** The best batch is one that was compiled and not interrupted. */
    static double readNs() {
        long bestNs = Long.MAX_VALUE;
        for (int batch = 0; batch < BATCHES; batch++) {
            bestNs = Math.min(bestNs, batchNs());
        }
        return (double) bestNs / READS;
    }

    private static long batchNs() {
        long startNs = System.nanoTime();
        long lastNs = startNs;
        for (int i = 0; i < READS; i++) {
            lastNs = Math.max(lastNs, System.nanoTime());
        }
        return lastNs - startNs;
    }

    static CheckResult clock(HostFiles host, double readNs) {
        String source = host.read(SOURCES + "current_clocksource");
        String detail = (source.isEmpty() ? "an unknown source" : source) + ", " + HumanFormat.time(readNs) + " a read";
        if (readNs <= SLOW_READ_NS) {
            return CheckResult.ok(detail);
        }
        boolean tscIsSpare = !source.equals("tsc")
                && !host.find(SOURCES + "available_clocksource", "\\b(tsc)(?: |$)")
                        .isEmpty();
        return CheckResult.warn(
                detail + ", which is slow",
                tscIsSpare ? "echo tsc | sudo tee /" + SOURCES + "current_clocksource" : null);
    }

    static CheckResult stalls(LongSupplier clock, int... cpus) {
        long startNs = clock.getAsLong();
        long lastNs = startNs;
        long longestNs = 0;
        long lostNs = 0;
        int stalls = 0;
        while (lastNs - startNs < SAMPLE_NS) {
            long gapNs = clock.getAsLong() - lastNs;
            lastNs += gapNs;
            longestNs = Math.max(longestNs, gapNs);
            if (gapNs > STALL_NS) {
                stalls++;
                lostNs += gapNs;
            }
        }
        long sampledNs = lastNs - startNs;
        String detail = stalls + " over " + STALL_NS / 1000 + " us in 1 s, taking "
                + HumanFormat.percent(100.0 * (double) lostNs / (double) sampledNs) + "; the longest gap was "
                + HumanFormat.time((double) longestNs);
        if (longestNs <= LONG_STALL_NS && lostNs <= sampledNs / 100) {
            return CheckResult.ok(detail);
        }
        return CheckResult.warn(detail, "sudo nice -n -20 evenflow client HOST -A " + cpus[cpus.length - 1]);
    }
}
