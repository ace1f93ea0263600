package io.evenflow.tfrc.stream.ts;

import io.evenflow.flow.Counter;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.Gauge;
import io.evenflow.tfrc.core.stats.Measurements;
import org.agrona.MutableDirectBuffer;

/**
 * Gives each payload of a queue of MPEG-TS its time. One with a PCR leaves at the time that the PCR gives, wherever in
 * the payload that is, since a receiver can time only whole datagrams. Those between two PCRs are evenly spaced.
 *
 * <p>It sees each payload twice: when it {@linkplain #lookAhead looks ahead} for the next PCR, and when the payload is
 * first in the queue. A position counts the bytes before a payload.
 */
public final class PcrSchedule {
    private static final long UNKNOWN = Long.MIN_VALUE;

    private final PcrReader reader = new PcrReader();
    private final SourceClock clock;
    private final Measurements measurements;
    private final long delayNs;

    private long lookedPosition;
    private long firstPosition;

    /** When the queue was last full. What entered before then may have been held back. */
    private long queueFullNs = UNKNOWN;

    // The payload that left last.
    private long lastPosition;
    private long lastDueNs = UNKNOWN;

    // The last PCR that left.
    private long pcrPosition;
    private long pcrDueNs = UNKNOWN;

    // The next PCR, once it has been found.
    private long nextPosition = UNKNOWN;
    private long nextEntryNs;
    private long nextDueNs;

    // Between the last two PCRs of one time base.
    private long intervalNs;
    private double nsPerByte;

    public PcrSchedule(FlowSettings settings, Measurements measurements) {
        this.measurements = measurements;
        delayNs = settings.pcrPacing().toNanos();
        clock = new SourceClock(delayNs, settings.whole());
    }

    /** Returns whether it has yet to find the next PCR. */
    public boolean needsMore() {
        return nextPosition == UNKNOWN;
    }

    /**
     * Looks at the next payload that it has not seen, while it {@link #needsMore}.
     *
     * @param queueFull whether the source is being held back, as a file is
     */
    public void lookAhead(
            MutableDirectBuffer buffer, int offset, int length, long entryNs, boolean queueFull, long nowNs) {
        queueFullNs = queueFull ? nowNs : queueFullNs;
        if (reader.read(buffer, offset, length)) {
            nextPosition = lookedPosition;
            nextEntryNs = entryNs;
            // A flow that opened late must not make up for that in a burst.
            nextDueNs = pcrDueNs == UNKNOWN ? Math.max(entryNs + delayNs, nowNs) : timeOfNextPcr();
            clock.onPcr(entryNs, nextDueNs, entryNs <= queueFullNs);
            measurements.set(Gauge.PCR_DELAY_NS, (double) (nextDueNs - entryNs));
            measurements.set(Gauge.PCR_CLOCK_RATIO, 1 + clock.offset());
        }
        lookedPosition += sizeOf(length);
    }

    /** An empty payload needs a position of its own too. */
    private static int sizeOf(int length) {
        return Math.max(length, 1);
    }

    private long timeOfNextPcr() {
        long bytes = nextPosition - pcrPosition;
        long stepNs = reader.intervalNs();
        long leastWaitNs = 0;
        if (stepNs == PcrReader.DISCONTINUITY) {
            // ISO/IEC 13818-1 §2.4.2.2: the bytes before a new time base keep the last rate.
            measurements.add(Counter.PCR_DISCONTINUITIES, 1);
            stepNs = Math.min(Math.round(nsPerByte * (double) bytes), PcrReader.MAX_STEP_NS);
            clock.onBreak();
            leastWaitNs = delayNs / 2;
        } else if (stepNs > longestIntervalNs() && intervalNs > 0) {
            // Either packets were lost, or the clock has jumped. Neither says anything of the rate.
            clock.onBreak();
            intervalNs = longestIntervalNs();
        } else {
            intervalNs = stepNs;
            nsPerByte = (double) stepNs / (double) bytes;
        }
        long dueNs = Math.max(pcrDueNs + clock.toHostNs(stepNs), lastDueNs);
        if (dueNs - nextEntryNs >= leastWaitNs) {
            return dueNs;
        }
        measurements.add(Counter.PCR_UNDERFLOWS, dueNs < nextEntryNs ? 1 : 0);
        clock.onRefill();
        return nextEntryNs + delayNs;
    }

    /** Returns how long after the last PCR the next is overdue. */
    private long longestIntervalNs() {
        return Math.max(PcrReader.MAX_INTERVAL_NS, 2 * intervalNs);
    }

    /** Returns when the first payload is due. While it {@link #needsMore}, the next PCR may yet change that. */
    public long dueNs(long entryNs) {
        if (firstPosition == nextPosition) {
            return nextDueNs;
        } else if (needsMore() || pcrDueNs == UNKNOWN) {
            return keepsLastRate(entryNs) ? extrapolatedNs() : Math.max(lastDueNs, entryNs + delayNs);
        }
        double share = (double) (firstPosition - lastPosition) / (double) (nextPosition - lastPosition);
        return Math.max(lastDueNs + Math.round(share * (double) (nextDueNs - lastDueNs)), nextEntryNs);
    }

    private long extrapolatedNs() {
        return lastDueNs + Math.round(nsPerByte * (double) (firstPosition - lastPosition));
    }

    /** The last PCRs' rate holds until the next is overdue, as at the end of a stream. */
    private boolean keepsLastRate(long entryNs) {
        return nsPerByte > 0 && extrapolatedNs() >= entryNs && extrapolatedNs() - pcrDueNs <= longestIntervalNs();
    }

    /** Learns that the first payload has left the queue. */
    public void onTaken(int length, long entryNs) {
        long dueNs = dueNs(entryNs);
        if (firstPosition == nextPosition) {
            pcrPosition = nextPosition;
            pcrDueNs = dueNs;
            nextPosition = UNKNOWN;
        } else if (needsMore() && !keepsLastRate(entryNs)) {
            measurements.add(Counter.PAYLOADS_WITHOUT_PCR, 1);
        }
        lastDueNs = dueNs;
        lastPosition = firstPosition;
        firstPosition += sizeOf(length);
    }

    /** Returns whether it has looked at the first payload. */
    public boolean hasSeenFirst() {
        return lookedPosition > firstPosition;
    }

    /** Returns about how many bytes fall due in a time. */
    public long bytesIn(long timeNs) {
        return nsPerByte == 0 ? lookedPosition - firstPosition : (long) ((double) timeNs / nsPerByte);
    }
}
