package io.evenflow.tfrc.stream;

import io.evenflow.tfrc.core.math.RateMath;

/** The mean rate of a live source over about the last second. */
final class SourceRate {
    /** The first bytes are taken to be one frame of video, which stands for this long. */
    private static final long FIRST_FRAME_NS = 33_000_000;

    private double bytes;
    private long periodNs;
    private long lastNs;

    void add(int length) {
        bytes += length;
    }

    double bytesPerSecond(long nowNs) {
        long elapsedNs = periodNs == 0 ? FIRST_FRAME_NS : nowNs - lastNs;
        lastNs = nowNs;
        bytes *= Math.max(0, 1 - (double) elapsedNs / RateMath.SECOND_NS);
        periodNs = Math.min(periodNs + elapsedNs, RateMath.SECOND_NS);
        return RateMath.perSecond(bytes, periodNs);
    }
}
