package io.evenflow.tfrc.path;

import java.util.Arrays;

/**
 * The reports of the last second or so, gathered into steps that are long enough to measure. Rates are bytes a second.
 */
public final class PathHistory {
    private static final long STEP_NS = 50_000_000;
    private static final int STEPS = 16;

    /** A queue stands if every packet has met it for this long. Jitter does not last so. */
    private static final long STANDING_NS = 200_000_000;

    /** Covers the drift of the clocks within the window of the base delay. */
    private static final long MIN_QUEUE_NS = 4_000_000;

    private static final long MAX_JITTER_SAMPLE_NS = 10_000_000;
    private static final double JITTER_GAIN = 1.0 / 16;

    /** The totals at the end of a step, and the least queue within it. */
    private static final class Step {
        long sentNs;
        long arrivalNs;
        long packets;
        long bytes;
        long lost;
        long scatteredLosses;
        long marks;
        long queueNs;
    }

    private final Step[] steps = new Step[STEPS];
    private long count;
    private long queueNs = Long.MAX_VALUE;
    private double jitterNs;

    /** The part of the reported queue that has proved to be the path's own delay, until the receiver's base follows. */
    private long longerPathNs;

    public PathHistory() {
        Arrays.setAll(steps, _ -> new Step());
    }

    /** Takes a report, and returns whether it has ended a step. The first only starts one. */
    public boolean add(PathReport report, long echoedSendNs) {
        longerPathNs = Math.min(longerPathNs, report.queueDelayNs);
        queueNs = Math.min(queueNs, report.queueDelayNs - longerPathNs);
        Step last = ago(0);
        if (count > 0 && echoedSendNs - last.sentNs < STEP_NS) {
            return false;
        }
        Step step = steps[(int) (count++ % STEPS)];
        step.sentNs = echoedSendNs;
        step.arrivalNs = report.arrivalNs;
        step.packets = report.packets;
        step.bytes = Math.max(report.bytes, last.bytes);
        // Packets that were only overtaken raise this once, and not again each time.
        step.lost = Math.max(report.lost, last.lost);
        step.scatteredLosses = Math.max(report.scatteredLosses, last.scatteredLosses);
        step.marks = Math.max(report.marks, last.marks);
        step.queueNs = queueNs;
        jitterNs += JITTER_GAIN * (Math.min(Math.abs(queueNs - last.queueNs), MAX_JITTER_SAMPLE_NS) - jitterNs);
        queueNs = Long.MAX_VALUE;
        return count > 1;
    }

    private Step ago(int age) {
        return steps[(int) (Math.max(count - 1 - age, 0) % STEPS)];
    }

    /** Returns how many of the latest steps it takes to cover a time, or all that are kept. */
    private int stepsFor(long periodNs) {
        int age = 1;
        while (age < Math.min(count, STEPS) - 1 && ago(0).sentNs - ago(age).sentNs < periodNs) {
            age++;
        }
        return age;
    }

    /** Returns when the latest step began, by the send times of its packets. */
    public long startNs() {
        return ago(1).sentNs;
    }

    public long endNs() {
        return ago(0).sentNs;
    }

    public long totalBytes() {
        return ago(0).bytes;
    }

    public long packets() {
        return ago(0).packets - ago(1).packets;
    }

    /** Returns the latest step's losses. A long run, as from a fade or an outage, counts as a few. */
    public long losses() {
        return Math.min(ago(0).lost - ago(1).lost, ago(0).scatteredLosses - ago(1).scatteredLosses);
    }

    public boolean hasMarks() {
        return ago(0).marks > ago(1).marks;
    }

    public long queueNs() {
        return ago(0).queueNs;
    }

    /** Returns whether all packets of the latest step met a queue. */
    public boolean isQueued() {
        return queueNs() > MIN_QUEUE_NS + 2 * jitterNs;
    }

    /** Returns whether a queue has stood for several steps. A flow's first steps are too few to tell. */
    public boolean hasStandingQueue() {
        int covering = stepsFor(STANDING_NS);
        if (ago(0).sentNs - ago(covering).sentNs < STANDING_NS) {
            return false;
        }
        for (int age = covering - 1; age >= 0; age--) {
            if (ago(age).queueNs <= MIN_QUEUE_NS + jitterNs) {
                return false;
            }
        }
        return true;
    }

    /** Returns whether every step that is kept has met the same queue, and none a loss or a mark. */
    public boolean hasConstantQueue() {
        Step oldest = ago(STEPS - 1);
        return count >= STEPS
                && ago(0).lost == oldest.lost
                && ago(0).marks == oldest.marks
                && (double) (greatestQueueNs() - leastQueueNs()) <= (double) MIN_QUEUE_NS / 2 + jitterNs;
    }

    /** Takes the queue of the steps that are kept for the path's own delay. */
    public void adoptQueueAsBase() {
        long leastNs = leastQueueNs();
        longerPathNs += leastNs;
        for (Step step : steps) {
            step.queueNs -= leastNs;
        }
    }

    private long leastQueueNs() {
        long leastNs = Long.MAX_VALUE;
        for (Step step : steps) {
            leastNs = Math.min(leastNs, step.queueNs);
        }
        return leastNs;
    }

    private long greatestQueueNs() {
        long greatestNs = 0;
        for (Step step : steps) {
            greatestNs = Math.max(greatestNs, step.queueNs);
        }
        return greatestNs;
    }

    /** Returns the rate at which data has arrived, over at least the given time. */
    public double deliveredRate(long periodNs) {
        return deliveredBetween(ago(stepsFor(periodNs)), ago(0));
    }

    /** Returns the highest rate of arrival in any of so many latest steps. */
    public double peakDeliveredRate(int latestSteps) {
        double peak = 0;
        for (int age = 0; age < Math.min(latestSteps, Math.min(count, STEPS) - 1); age++) {
            peak = Math.max(peak, deliveredBetween(ago(age + 1), ago(age)));
        }
        return peak;
    }

    /** Returns the same for all the steps that are kept. */
    public double peakDeliveredRate() {
        return peakDeliveredRate(STEPS);
    }

    /** Data cannot have been delivered for long at more than the rate at which it was sent. */
    private static double deliveredBetween(Step from, Step to) {
        return perSecond(
                (double) (to.bytes - from.bytes), Math.max(to.arrivalNs - from.arrivalNs, to.sentNs - from.sentNs));
    }

    /** Returns the rate at which data was sent, over at least the given time. */
    public double sentRate(long periodNs) {
        Step from = ago(stepsFor(periodNs));
        Step to = ago(0);
        long packets = to.packets - from.packets;
        double received = (double) Math.max(packets - (to.lost - from.lost), 1);
        return perSecond((double) (to.bytes - from.bytes) * (double) packets / received, to.sentNs - from.sentNs);
    }

    private static double perSecond(double bytes, long periodNs) {
        return bytes * 1e9 / (double) Math.max(periodNs, 1);
    }
}
