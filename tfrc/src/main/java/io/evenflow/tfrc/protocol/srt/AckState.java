package io.evenflow.tfrc.protocol.srt;

import io.evenflow.tfrc.core.spi.Connection;

/** When a receiver acknowledges, and the round trip that the answers show (§4.8.1 and §4.10). */
final class AckState {
    /** The acknowledgements whose answer can still be timed: those of 2.5 s. */
    private static final int KEPT = 256;

    /** A sender is told when less room than this has grown, though no data has come. */
    private static final int SCARCE_PACKETS = SrtPacket.MAX_WINDOW / 4;

    private final long[] sentNs = new long[KEPT];
    private int number;
    private long lastSentNs;
    private long lastEnd;
    private int lastRoom = Integer.MAX_VALUE;
    private boolean answered = true;

    private boolean hasSample;
    private long rttNs;
    private long variationNs;

    AckState(long initialRttNs) {
        rttNs = initialRttNs;
        variationNs = initialRttNs / 2;
    }

    /** Returns when to acknowledge the packets below a number, with room for so many more. */
    long dueNs(long end, int room) {
        if (end > lastEnd || (lastRoom < SCARCE_PACKETS && room > lastRoom)) {
            return lastSentNs + SrtPacket.ACK_INTERVAL_NS;
        }
        return answered ? Connection.NEVER : lastSentNs + rttNs + 4 * variationNs + SrtPacket.ACK_INTERVAL_NS;
    }

    /** Records an acknowledgement, and returns its number. */
    int onSent(long end, int room, long nowNs) {
        number = (number + 1) & Integer.MAX_VALUE;
        sentNs[number % KEPT] = nowNs;
        lastSentNs = nowNs;
        lastEnd = end;
        lastRoom = room;
        answered = false;
        return number;
    }

    /** Takes an ACKACK, and returns whether it answers a recent acknowledgement for the first time. */
    boolean onAnswer(int answeredNumber, long nowNs) {
        if (answeredNumber < 0
                || ((number - answeredNumber) & Integer.MAX_VALUE) >= KEPT
                || sentNs[answeredNumber % KEPT] == 0) {
            return false;
        }
        long sampleNs = nowNs - sentNs[answeredNumber % KEPT];
        sentNs[answeredNumber % KEPT] = 0;
        answered |= answeredNumber == number;
        variationNs = hasSample ? (3 * variationNs + Math.abs(rttNs - sampleNs)) / 4 : sampleNs / 2;
        rttNs = hasSample ? (7 * rttNs + sampleNs) / 8 : sampleNs;
        hasSample = true;
        return true;
    }

    boolean hasSample() {
        return hasSample;
    }

    long rttNs() {
        return rttNs;
    }

    long variationNs() {
        return variationNs;
    }
}
