package io.evenflow.tfrc.protocol.tfmcc;

import io.evenflow.tfrc.core.math.RateMath;

/** The times on which both ends agree. */
final class TfmccTimes {

    /** §4.3.3: the least round trip in the equation, and so between two reports of the limiting receiver. */
    static final long MIN_RTT_NS = RateMath.MILLISECOND_NS;

    /** §2.2.1: the longest round trip that R_max can express. */
    static final long MAX_RTT_NS = TfmccHeader.decodeRtt(0xFF);

    /** §3.3 and §4.4: the rate never falls below one packet in this time. */
    static final long MAX_PACKET_INTERVAL_NS = 8 * RateMath.SECOND_NS;

    /** The time between heartbeats, which carry the header's fields while there is no data. */
    static final long HEARTBEAT_NS = 500 * RateMath.MILLISECOND_NS;

    /** The time between the calls of a sender that waits for receivers. An answer is put off by up to as long. */
    static final long CALL_INTERVAL_NS = 250 * RateMath.MILLISECOND_NS;

    /** §3.4: T, in units of R_max. */
    static final int ROUND_RTTS = 6;

    /** §3.3 and §4.3.1: a silence of this many round trips means that the other end has stopped. */
    static final int SILENT_RTTS = 10;

    /** The floor under the round trip by which silence is timed, so that a thread's pause causes no timeout. */
    static final long MIN_SILENCE_RTT_NS = 25 * RateMath.MILLISECOND_NS;

    private TfmccTimes() {}

    /** Returns the round trip that an echo shows, or 0 if it is impossible. Drift may put an echo a little ahead. */
    static long roundTripNs(long echoNs, long nowNs) {
        long rttNs = nowNs - echoNs;
        boolean isPossible = TfmccHeader.isTimestamp(echoNs) && rttNs > -MIN_RTT_NS && rttNs <= MAX_RTT_NS;
        return isPossible ? Math.max(rttNs, 1) : 0;
    }
}
