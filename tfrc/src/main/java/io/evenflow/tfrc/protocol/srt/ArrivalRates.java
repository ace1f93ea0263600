package io.evenflow.tfrc.protocol.srt;

import io.evenflow.tfrc.core.math.RateMath;
import java.util.Arrays;

/** The rates that an acknowledgement reports. A libsrt sender shows them in its statistics. */
final class ArrivalRates {
    private static final long PERIOD_NS = 250_000_000;

    /** libsrt sends each packet whose sequence number is a multiple of this back to back with the next. */
    private static final int PAIR_INTERVAL = 16;

    private static final int PAIRS = 15;

    private final long[] pairGapsNs = new long[PAIRS];
    private int pairs;
    private int lastSequence = -1;
    private long lastArrivalNs;

    private long periodStartNs;
    private long packets;
    private long bytes;

    int packetsPerSecond;
    int bytesPerSecond;

    /** The link's capacity in packets a second, by the median gap within a pair. */
    int capacity;

    ArrivalRates(long nowNs) {
        periodStartNs = nowNs;
    }

    void onPacket(int sequence, int length, long nowNs) {
        packets++;
        bytes += length;
        if (sequence % PAIR_INTERVAL == 1 && sequence == lastSequence + 1) {
            pairGapsNs[pairs++] = nowNs - lastArrivalNs;
            if (pairs == PAIRS) {
                Arrays.sort(pairGapsNs);
                capacity = (int) RateMath.perSecond(1, Math.max(pairGapsNs[PAIRS / 2], 1000));
                pairs = 0;
            }
        }
        lastSequence = sequence;
        lastArrivalNs = nowNs;
        if (nowNs - periodStartNs >= PERIOD_NS) {
            packetsPerSecond = (int) RateMath.perSecond((double) packets, nowNs - periodStartNs);
            bytesPerSecond = (int) RateMath.perSecond((double) bytes, nowNs - periodStartNs);
            periodStartNs = nowNs;
            packets = 0;
            bytes = 0;
        }
    }
}
