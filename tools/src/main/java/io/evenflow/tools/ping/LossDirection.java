package io.evenflow.tools.ping;

import java.util.Arrays;

/**
 * Tells in which direction probes were lost. A stateful reflector numbers its answers (RFC 8762 §4), so each number
 * that is missing was lost on the way back, and the other probes never reached it.
 */
final class LossDirection {
    /** The parts of a loss. */
    record Split(long forward, long backward, long unknown) {}

    /** The reflector's recent numbers, each in the place that its low bits give. */
    private final long[] seen;

    private boolean stateful;
    private boolean inconsistent;
    private long distinct;
    private long lowest = Long.MAX_VALUE;
    private long highest;
    private long firstProbe = Long.MAX_VALUE;
    private long lastProbe = -1;

    /**
     * Remembers so many numbers, which is a power of two.
     *
     * @param stateful whether the reflector is known to be. If not, a number that is not its probe's will show it.
     */
    LossDirection(int capacity, boolean stateful) {
        this.stateful = stateful;
        seen = new long[capacity];
        Arrays.fill(seen, Long.MIN_VALUE);
    }

    void markStateful() {
        stateful = true;
    }

    /** Takes an answer's own number, and whether it is the first answer to its probe. */
    void onAnswer(long probe, int number, boolean first) {
        long extended = distinct == 0 ? Integer.toUnsignedLong(number) : highest + (number - (int) highest);
        int slot = (int) extended & (seen.length - 1);
        stateful |= number != (int) probe;
        // A number too old to be remembered also shows a restart.
        inconsistent |= highest - extended >= seen.length;
        firstProbe = Math.min(firstProbe, probe);
        lastProbe = Math.max(lastProbe, probe);
        if (seen[slot] == extended) {
            // Two probes got one number, so the reflector has restarted, or does not count.
            inconsistent |= first;
            return;
        }
        seen[slot] = extended;
        distinct++;
        lowest = Math.min(lowest, extended);
        highest = Math.max(highest, extended);
    }

    /** Splits the lost probes. One whose answer was late was delayed in an unknown direction. */
    Split split(long sent, long lost, long late, long duplicates) {
        long unanswered = lost - late;
        // A reflector that began above 0 says nothing of the probes before its first answer.
        boolean fromZero = lowest <= firstProbe;
        long missing = highest + 1 - (fromZero ? 0 : lowest) - distinct;
        if (distinct == 0 || !stateful || inconsistent || missing < 0 || missing > unanswered + duplicates) {
            return new Split(0, 0, lost);
        }
        long backward = Math.min(missing, unanswered);
        long unknown = Math.min(sent - 1 - lastProbe + (fromZero ? 0 : firstProbe), unanswered - backward);
        return new Split(unanswered - backward - unknown, backward, unknown + late);
    }
}
