package io.evenflow.tfrc.cc.tfrc;

import io.evenflow.flow.CongestionControl;
import io.evenflow.flow.TfrcSettings;

/** Works out p from reported loss intervals, which the sender does in the variant of RFC 5348 §7. */
public final class ReportedLossRate {
    private final LossIntervals intervals;
    private final boolean countsShortIntervals;

    /** Weighs intervals as the controller and its settings say. */
    public ReportedLossRate(CongestionControl control, TfrcSettings settings) {
        intervals = new LossIntervals(control, settings);
        countsShortIntervals = control == CongestionControl.TFRC_SP;
    }

    /** Returns p, which is 0 before the first loss. */
    public double of(LossReport report) {
        return report.size() == 0 ? 0 : of(report, report.get(0).dataLength);
    }

    /** Returns p as if the newest interval, which the report must have, held so many data packets. */
    public double of(LossReport report, long newestDataLength) {
        if (report.get(0).lossLength == 0) {
            return 0;
        }
        int oldest = report.size() - 1;
        intervals.setFirst(length(report.get(oldest), oldest == 0 ? newestDataLength : report.get(oldest).dataLength));
        intervals.begin();
        for (int i = oldest - 1; i > 0; i--) {
            intervals.add(length(report.get(i), report.get(i).dataLength));
        }
        LossReport.Interval current = report.get(0);
        boolean leftOut = countsShortIntervals && current.isShort;
        return 1 / Math.max(leftOut ? intervals.closedMean() : intervals.mean(length(current, newestDataLength)), 1);
    }

    /** RFC 5622 §6.1: a short interval is divided among its drops. */
    private double length(LossReport.Interval interval, long dataLength) {
        long parts = countsShortIntervals && interval.isShort ? interval.drops : interval.events;
        return Math.max((double) dataLength / Math.max(parts, 1), 1);
    }
}
