package io.evenflow.tfrc.session;

import io.evenflow.tfrc.control.RateMath;
import java.util.Arrays;

/** Measures a path's capacity as a connection opens, by how far apart probes arrive that left back to back. */
final class PacketTrain {
    private static final int PROBES = 32;
    private static final int MIN_ANSWERS = 4;

    /** The top half of a token, less the probe's index. No search for the MTU has so many rounds. */
    private static final long FIRST_ROUND = 0x7F00_0000;

    private final long[] arrivalsNs = new long[PROBES];
    private int answers;
    private int length;

    static boolean isOfTrain(long token) {
        return (token >>> Integer.SIZE) / PROBES == FIRST_ROUND / PROBES;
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

    /** Takes an arrival time by the peer's clock, and returns the capacity so far in bytes a second, or 0. */
    double onAnswer(long arrivalNs) {
        if (length == 0 || answers == PROBES || arrivalNs < 0) {
            return 0;
        }
        arrivalsNs[answers++] = arrivalNs;
        if (answers < MIN_ANSWERS) {
            return 0;
        }
        Arrays.sort(arrivalsNs, 0, answers);
        // A shaper lets the first few through at once.
        int from = answers / 2 - 1;
        return RateMath.perSecond((double) (answers - 1 - from) * length, arrivalsNs[answers - 1] - arrivalsNs[from]);
    }
}
