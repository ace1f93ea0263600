package io.evenflow.tfrc.protocol.dccp.ccid;

import io.evenflow.tfrc.protocol.dccp.packet.OptionType;
import java.util.Arrays;

/**
 * A receiver's estimate of the sender's round trip: from RTT Estimates (RFC 6323), or window counters (RFC 4342 §8.1).
 */
final class SenderRttTracker {
    private static final long INITIAL_RTT_NS = 500_000_000;
    private static final long MAX_RTT_NS = 64_000_000_000L;
    private static final int COUNTERS = WindowCounter.MASK + 1;

    /** Whether the sender has agreed to send its estimates. */
    private final boolean hasEstimates;

    private long rttNs;
    private long estimatedNs;
    private boolean started;
    private long counter;

    // The unwrapped value that each counter last stood for, and T(I).
    private final long[] values = new long[COUNTERS];
    private final long[] firstArrivalsNs = new long[COUNTERS];

    SenderRttTracker(boolean hasEstimates, long handshakeRttNs, long nowNs) {
        this.hasEstimates = hasEstimates;
        rttNs = hasEstimates ? INITIAL_RTT_NS : handshakeRttNs;
        estimatedNs = nowNs;
        Arrays.fill(values, Long.MIN_VALUE);
    }

    long rttNs() {
        return rttNs;
    }

    /** Returns the greatest window counter so far, unwrapped. */
    long counter() {
        return counter;
    }

    /** Takes a data packet that is ahead of all before it. */
    void onData(int windowCounter, long estimateUs, long nowNs) {
        if (!hasEstimates) {
            onCounter(windowCounter, nowNs);
        } else if (estimateUs > 0 && estimateUs < OptionType.RTT_SPIKE_US) {
            rttNs = estimateUs * 1000;
            estimatedNs = nowNs;
        } else if (nowNs - estimatedNs > rttNs) {
            // RFC 6323 §3.4.
            rttNs = Math.min(2 * rttNs, MAX_RTT_NS);
            estimatedNs = nowNs;
        }
    }

    private void onCounter(int windowCounter, long nowNs) {
        long step = (windowCounter - counter) & WindowCounter.MASK;
        if (step == 0 && started) {
            return;
        }
        started = true;
        counter += step;
        values[windowCounter] = counter;
        firstArrivalsNs[windowCounter] = nowNs;
        for (int distance = WindowCounter.PER_RTT; distance >= 2; distance--) {
            int earlier = (windowCounter - distance) & WindowCounter.MASK;
            if (values[earlier] == counter - distance) {
                long sampleNs = (nowNs - firstArrivalsNs[earlier]) * WindowCounter.PER_RTT / distance;
                rttNs = Math.max(1, rttNs + (Math.min(sampleNs, MAX_RTT_NS) - rttNs) / 10);
                return;
            }
        }
    }
}
