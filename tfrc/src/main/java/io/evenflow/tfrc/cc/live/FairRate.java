package io.evenflow.tfrc.cc.live;

import io.evenflow.flow.CongestionControl;
import io.evenflow.flow.TfrcSettings;
import io.evenflow.tfrc.cc.tfrc.LossIntervals;
import io.evenflow.tfrc.cc.tfrc.TcpModel;
import io.evenflow.tfrc.core.math.RateMath;

/** The rate that TCP would get with a flow's losses or marks, by TFRC's loss intervals (RFC 5348 §5.4). */
final class FairRate {
    /** CUBIC's mean window is this times (RTT / p) to the power of 3/4 (RFC 9438 §5.1). */
    private static final double CUBIC_FACTOR = 1.054;

    private final LossIntervals intervals;
    private final TcpModel reno;
    private final int segmentBytes;
    private long events;
    private long eventPackets;
    private long eventNs;

    FairRate(TfrcSettings settings, int segmentBytes) {
        intervals = new LossIntervals(CongestionControl.TFRC, settings.withHistoryDiscounting(true));
        reno = new TcpModel(CongestionControl.TFRC, settings);
        this.segmentBytes = segmentBytes;
    }

    /** Takes a loss or a mark of a packet that left at a time. Those within a round trip are one event. */
    void onSignal(long totalPackets, long sentNs, long rttNs) {
        if (events > 0 && sentNs - eventNs < rttNs) {
            return;
        }
        if (events++ == 0) {
            intervals.begin();
            intervals.setFirst(openInterval(totalPackets));
        } else {
            intervals.add(openInterval(totalPackets));
        }
        eventPackets = totalPackets;
        eventNs = sentNs;
    }

    long events() {
        return events;
    }

    private double openInterval(long totalPackets) {
        return (double) Math.max(totalPackets - eventPackets, 1);
    }

    /** Returns the greater of Reno's and CUBIC's rates in bytes a second, which is infinite before the first event. */
    double rate(long totalPackets, long rttNs) {
        if (events == 0) {
            return Double.POSITIVE_INFINITY;
        }
        double interval = intervals.mean(openInterval(totalPackets));
        double cubicWindow = CUBIC_FACTOR * Math.pow(interval * (double) rttNs / RateMath.SECOND_NS, 0.75);
        return Math.max(
                reno.bytesPerSecond(segmentBytes, rttNs, 1 / interval),
                RateMath.perSecond(cubicWindow * segmentBytes, rttNs));
    }
}
