package io.evenflow.tfrc.cc.live;

import io.evenflow.tfrc.core.math.RateMath;

/** Ends an arm of an experiment once it has sent its bytes, which takes longer if the source pauses. */
final class ArmTimer {
    /** A schedule may be this far behind without a pause of the source. */
    private final long slackBytes;

    private long endBytes;
    private double rate;
    private long dueNs = Long.MAX_VALUE;

    ArmTimer(int segmentBytes) {
        slackBytes = 2L * segmentBytes;
    }

    void start(double bytes, double bytesPerSecond, long bytesSent, long nowNs) {
        endBytes = bytesSent + (long) bytes;
        rate = bytesPerSecond;
        dueNs = nowNs + (long) (bytes / rate * RateMath.SECOND_NS);
    }

    void cancel() {
        dueNs = Long.MAX_VALUE;
    }

    long dueNs() {
        return dueNs;
    }

    /** Returns true, once, when the arm has ended. */
    boolean hasEnded(long bytesSent, long nowNs) {
        if (nowNs < dueNs) {
            return false;
        } else if (bytesSent + slackBytes < endBytes) {
            start((double) (endBytes - bytesSent), rate, bytesSent, nowNs);
            return false;
        }
        cancel();
        return true;
    }
}
