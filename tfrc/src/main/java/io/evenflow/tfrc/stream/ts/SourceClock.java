package io.evenflow.tfrc.stream.ts;

/**
 * Turns a stream's time into this host's, so that its buffer neither drains nor grows. It sees how long each PCR waits.
 * The longest wait of a window is that of the PCR which the network delayed least, so its changes show the drift.
 */
final class SourceClock {
    private static final long WINDOW_NS = 10_000_000_000L;

    /** A source that gave a window's worth in less time than this is not live. */
    private static final long LEAST_LIVE_NS = 8_500_000_000L;

    /** The source's frequency is the mean of so many windows, which is an hour. */
    private static final int WINDOWS_TO_AVERAGE = 360;

    /** ISO/IEC 13818-1 §2.4.2.1: the 27 MHz change by at most 0.075 Hz in a second. This is for a nanosecond. */
    private static final double STANDARD_SLEW = 0.075 / 27e6 / 1e9;

    /** Once the buffer is off by this part of the delay, that is too slow, and it changes by 2 ppm in a second. */
    private static final int URGENT_PARTS = 4;

    private static final double URGENT_SLEW = 2e-6 / 1e9;

    /** The most that it follows. The standard allows a source 30 ppm, and a computer's crystal is often worse. */
    private static final double MAX_OFFSET = 500e-6;

    /** A window that shows more than this has had a change of the path's delay, and not drift. */
    private static final double MAX_SAMPLE = 10 * MAX_OFFSET;

    /** Needless delay, as an outage or a first burst leaves it, is taken out again by running faster by this part. */
    private static final int CATCH_UP_PARTS = 11;

    private static final long UNKNOWN = Long.MIN_VALUE;

    private final long delayNs;
    private final boolean sourceCanWait;

    // How much faster than this host's clock the source's is, and the output should be, and is.
    private double sourceOffset;
    private double wantedOffset;
    private double offset;

    private double slew = STANDARD_SLEW;
    private int samples;
    private double fractionNs;

    /** The longest wait that it steers for. */
    private long targetNs = UNKNOWN;

    /** How much delay is still to be taken out. */
    private long catchUpNs;

    // The window.
    private long elapsedNs;
    private long firstEntryNs = UNKNOWN;
    private long shortestWaitNs;
    private long longestWaitNs;
    private long previousLongestNs = UNKNOWN;
    private boolean isUnbroken;
    private boolean sourceWaited;
    private boolean caughtUp;
    private boolean wasLive;

    /** Makes one. A source that can wait, as that of a whole stream can, is never hurried for being far ahead. */
    SourceClock(long delayNs, boolean sourceCanWait) {
        this.delayNs = delayNs;
        this.sourceCanWait = sourceCanWait;
    }

    /** Returns how long an interval of the stream is to take. */
    long toHostNs(long intervalNs) {
        offset += Math.clamp(wantedOffset - offset, -slew * (double) intervalNs, slew * (double) intervalNs);
        double exactNs = (double) intervalNs / (1 + offset) + fractionNs;
        fractionNs = exactNs % 1;
        long gainedNs = Math.min(catchUpNs, intervalNs / CATCH_UP_PARTS);
        catchUpNs -= gainedNs;
        caughtUp |= gainedNs > 0;
        elapsedNs += intervalNs;
        return (long) exactNs - gainedNs;
    }

    /** Learns that an interval may not have been measured by the source's clock. */
    void onBreak() {
        isUnbroken = false;
    }

    /** Learns that the buffer had run dry, and was filled again by a pause. */
    void onRefill() {
        wasLive = false;
        targetNs = UNKNOWN;
        catchUpNs = 0;
        firstEntryNs = UNKNOWN;
    }

    /**
     * Takes the times of a PCR.
     *
     * @param heldBack whether it may have waited for room, so that its entry says nothing of the source's clock
     */
    void onPcr(long entryNs, long dueNs, boolean heldBack) {
        long waitNs = dueNs - entryNs;
        if (firstEntryNs == UNKNOWN) {
            previousLongestNs = UNKNOWN;
            startWindow(entryNs);
        }
        shortestWaitNs = Math.min(shortestWaitNs, waitNs);
        longestWaitNs = Math.max(longestWaitNs, waitNs);
        sourceWaited |= heldBack;
        if (elapsedNs < WINDOW_NS) {
            return;
        }
        sourceWaited |= sourceCanWait && shortestWaitNs > 2 * delayNs;
        boolean isLive = !sourceWaited && !caughtUp && entryNs - firstEntryNs > LEAST_LIVE_NS;
        if (isLive) {
            steer();
        }
        if (isLive && wasLive && !sourceCanWait) {
            catchUp();
        }
        wasLive = isLive;
        previousLongestNs = isLive && isUnbroken ? longestWaitNs : UNKNOWN;
        startWindow(entryNs);
    }

    private void startWindow(long entryNs) {
        firstEntryNs = entryNs;
        elapsedNs = 0;
        shortestWaitNs = Long.MAX_VALUE;
        longestWaitNs = Long.MIN_VALUE;
        isUnbroken = true;
        sourceWaited = false;
        caughtUp = false;
    }

    private void steer() {
        if (isUnbroken && previousLongestNs != UNKNOWN) {
            double sample = offset + (double) (longestWaitNs - previousLongestNs) / (double) elapsedNs;
            if (Math.abs(sample) < MAX_SAMPLE) {
                samples = Math.min(samples + 1, WINDOWS_TO_AVERAGE);
                sourceOffset += (sample - sourceOffset) / samples;
            }
        }
        targetNs = targetNs == UNKNOWN ? longestWaitNs : targetNs;
        double errorNs = (double) (longestWaitNs - targetNs);
        // It returns to the target slowly enough to stop there at half of the standard's slew.
        double pull = Math.copySign(Math.sqrt(STANDARD_SLEW * Math.abs(errorNs)), errorNs);
        wantedOffset = Math.clamp(sourceOffset + pull, -MAX_OFFSET, MAX_OFFSET);
        slew = Math.abs(errorNs) * URGENT_PARTS > (double) delayNs ? URGENT_SLEW : STANDARD_SLEW;
    }

    private void catchUp() {
        long excessNs = shortestWaitNs - delayNs;
        if (excessNs > delayNs / 2) {
            catchUpNs = excessNs;
            targetNs = longestWaitNs - excessNs;
            wantedOffset = Math.clamp(sourceOffset, -MAX_OFFSET, MAX_OFFSET);
        }
    }

    /** Returns how much faster than this host's clock the output runs, as a fraction. */
    double offset() {
        return offset;
    }
}
