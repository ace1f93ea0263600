package io.evenflow.tfrc.session;

import io.evenflow.tfrc.core.math.RateMath;

/** Measures a path's capacity as a connection opens, by how far apart probes arrive that left back to back. */
final class PacketTrain {
    private static final int PROBES = 32;
    private static final int MIN_ANSWERS = 6;

    /** The two halves of a measurement may differ by this factor. */
    private static final double AGREEMENT = 1.25;

    /** The top half of a token, less the probe's index. No search for the MTU has so many rounds. */
    private static final long FIRST_ROUND = 0x7F00_0000;

    private final long[] arrivalsNs = new long[PROBES];
    private final long[] inOrderNs = new long[PROBES];

    private int length;

    static boolean isOfTrain(long token) {
        return (token >>> Integer.SIZE) / PROBES == FIRST_ROUND / PROBES;
    }

    /** Returns a token whose answer says when the probe arrived. */
    static long timedToken(int number) {
        return (FIRST_ROUND + number % PROBES) << Integer.SIZE;
    }

    /** Completes and sends a PROBE_ACK. The answer to a probe of a train also says when that arrived. */
    static void answer(ControlWriter ack, long token, long nowNs) {
        ack.i64(token);
        if (isOfTrain(token)) {
            ack.i64(nowNs);
        }
        ack.send();
    }

    void send(ControlChannel channel, int datagramLength) {
        length = Math.min(datagramLength, MtuProber.BASE_LENGTH);
        for (int i = 0; i < PROBES; i++) {
            channel.begin(PacketFormat.PROBE, 0)
                    .i64((FIRST_ROUND + i) << Integer.SIZE | length)
                    .sendPadded(length);
        }
    }

    /**
     * Takes a probe's arrival time by the peer's clock, and returns the capacity so far in bytes a second. That is 0
     * unless the probes came in order and evenly, since otherwise jitter or a busy host has spaced them, and not a
     * link.
     */
    double onAnswer(long token, long arrivalNs) {
        if (length == 0 || arrivalNs <= 0) {
            return 0;
        }
        arrivalsNs[(int) (token >>> Integer.SIZE) % PROBES] = arrivalNs;
        int answers = 0;
        for (long each : arrivalsNs) {
            if (each > 0) {
                if (answers > 0 && each < inOrderNs[answers - 1]) {
                    return 0;
                }
                inOrderNs[answers++] = each;
            }
        }
        if (answers < MIN_ANSWERS) {
            return 0;
        }
        // A shaper lets the first few through at once.
        int first = answers / 2 - 1;
        int last = answers - 1;
        int middle = (first + last) / 2;
        double ratio = rate(first, middle) / rate(middle, last);
        boolean isEven = inOrderNs[first] < inOrderNs[last] && ratio < AGREEMENT && ratio > 1 / AGREEMENT;
        return isEven ? rate(first, last) : 0;
    }

    private double rate(int from, int to) {
        return RateMath.perSecond((double) (to - from) * length, inOrderNs[to] - inOrderNs[from]);
    }
}
