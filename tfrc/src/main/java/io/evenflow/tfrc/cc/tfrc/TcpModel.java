package io.evenflow.tfrc.cc.tfrc;

import io.evenflow.flow.CongestionControl;
import io.evenflow.flow.TfrcSettings;
import io.evenflow.tfrc.core.math.RateMath;

/**
 * The TCP flow that a controller matches: {@link ThroughputEquation} with the flow's b and t_RTO (RFC 5348 §3.1), and
 * TFRC-SP's nominal segment and header allowance (RFC 4828 §3).
 */
public final class TcpModel {
    private static final int BISECTIONS = 32;

    private final double rootOfB;
    private final long minRtoNs;
    private final boolean smallPackets;
    private final int nominalBytes;
    private final int headerBytes;

    public TcpModel(CongestionControl control, TfrcSettings settings) {
        rootOfB = Math.sqrt(settings.packetsPerAck());
        minRtoNs = settings.minRto().toNanos();
        smallPackets = control == CongestionControl.TFRC_SP;
        nominalBytes = settings.nominalSegmentSize();
        headerBytes = settings.headerAllowance();
    }

    /** Returns X_Bps for a flow whose true segment size is given. */
    public double bytesPerSecond(double segmentBytes, long rttNs, double p) {
        return RateMath.perSecond(segmentBytes * scale(segmentBytes) / f(p, rttNs), rttNs);
    }

    /** Returns the loss interval at which the flow may send so many of its own packets in a round trip. */
    double intervalFor(double packetsPerRtt, double segmentBytes, long rttNs) {
        double target = scale(segmentBytes) / packetsPerRtt;
        double low = ThroughputEquation.MIN_P;
        double high = 1;
        for (int i = 0; i < BISECTIONS; i++) {
            double middle = Math.sqrt(low * high);
            if (f(middle, rttNs) < target) {
                low = middle;
            } else {
                high = middle;
            }
        }
        return 1 / high;
    }

    /** Returns how many of the flow's packets may go for each of TCP's. */
    private double scale(double segmentBytes) {
        return smallPackets ? nominalBytes / (segmentBytes + headerBytes) : 1;
    }

    private double f(double p, long rttNs) {
        boolean rtoIsFloored = rttNs > 0 && minRtoNs > 4 * rttNs;
        double extra = rtoIsFloored ? ((double) minRtoNs / rttNs - 4) * ThroughputEquation.timeoutTerm(p) : 0;
        return rootOfB * (ThroughputEquation.f(p) + extra);
    }
}
