package io.evenflow.tfrc.control;

import io.evenflow.flow.CongestionControl;
import io.evenflow.flow.TfrcSettings;

/** TFRC's loss intervals and equation (RFC 5348 §5.4 and §3.1), for only those losses that congestion caused. */
final class CongestionHistory {
    private final LossIntervals intervals;
    private final TcpModel model;
    private final int segmentBytes;

    private boolean empty = true;
    private long eventBytes;
    private long eventNs;

    CongestionHistory(TfrcSettings settings, int segmentBytes) {
        intervals = new LossIntervals(CongestionControl.TFRC, settings);
        model = new TcpModel(CongestionControl.TFRC, settings);
        this.segmentBytes = segmentBytes;
    }

    boolean isEmpty() {
        return empty;
    }

    void clear() {
        empty = true;
    }

    /** Returns when the latest loss event was taken. */
    long eventNs() {
        return eventNs;
    }

    /**
     * Takes a loss event. Intervals are counted in full segments, since a stream's packets vary in length.
     *
     * @param firstRate the rate that the equation is to give if this is the first event (§6.3.1)
     */
    void onEvent(long totalBytes, long nowNs, long rttNs, double firstRate) {
        if (empty) {
            intervals.begin();
            intervals.setFirst(model.intervalFor(
                    Math.max(firstRate * (double) rttNs / RateMath.SECOND_NS / segmentBytes, 1), segmentBytes, rttNs));
        } else {
            intervals.add(openInterval(totalBytes));
        }
        empty = false;
        eventBytes = totalBytes;
        eventNs = nowNs;
    }

    private double openInterval(long totalBytes) {
        return Math.max((double) (totalBytes - eventBytes) / segmentBytes, 1);
    }

    /** Returns X_Bps. There must have been an event. */
    double rate(long totalBytes, long rttNs) {
        return model.bytesPerSecond(segmentBytes, rttNs, 1 / intervals.mean(openInterval(totalBytes)));
    }
}
