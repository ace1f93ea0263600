package io.evenflow.tfrc.core.send;

import io.evenflow.flow.TfrcSettings;

/**
 * When the sender was sending all that it was allowed (RFC 5348 §8.2.1). It keeps the last eight runs of such time,
 * where the RFC keeps two instants, because a report may span many round trips.
 */
public final class DataLimitedLog {
    private static final int RUNS = 8;

    private final long minWindowNs;
    private final long[] startsNs = new long[RUNS];
    private final long[] endsNs = new long[RUNS];
    private int newest;
    private int size;

    /** Starts with a sender that has always been data-limited. */
    public DataLimitedLog(TfrcSettings settings) {
        minWindowNs = settings.minReceiveRateWindow().toNanos();
    }

    /** Notes that the allowed rate, and not a lack of data, holds the sender back now. */
    public void onNotLimited(long nowNs, long rttNs) {
        // No report covers less than this, so none could fall between two times that are merged into one run.
        if (size == 0 || nowNs - endsNs[newest] >= Math.max(rttNs, minWindowNs)) {
            newest = size == 0 ? 0 : (newest + 1) % RUNS;
            size = Math.min(size + 1, RUNS);
            startsNs[newest] = nowNs;
        }
        endsNs[newest] = nowNs;
    }

    /** Returns whether the sender was data-limited for all of the period that a report covers. */
    public boolean wasDataLimited(long echoedSendNs, long spanNs, long rttNs) {
        long coveredNs = Math.max(rttNs, spanNs);
        for (int i = 0; i < size; i++) {
            if (startsNs[i] <= echoedSendNs && echoedSendNs - endsNs[i] < coveredNs) {
                return false;
            }
        }
        return true;
    }
}
