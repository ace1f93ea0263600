package io.evenflow.tfrc.stream.ts;

import org.agrona.MutableDirectBuffer;
import org.agrona.collections.Long2LongHashMap;

/**
 * Finds the program clock references of one program in a stream's payloads (ISO/IEC 13818-1 §2.4.3.5). That is the
 * first program to show one, and another if it stops.
 */
final class PcrReader {
    /** §2.7.2: a program's PCRs are at most so far apart. */
    static final long MAX_INTERVAL_NS = 100_000_000;

    /** The interval before a PCR that starts a new time base. */
    static final long DISCONTINUITY = -1;

    /** A longer step is a new time base, flagged or not. A shorter one may span lost packets. */
    static final long MAX_STEP_NS = 1_000_000_000;

    private static final long TICKS_PER_US = 27;

    /** A PCR has 33 bits of 90 kHz, each of which is 300 ticks. */
    private static final long WRAP_TICKS = 300L << 33;

    private static final int NO_PID = -1;
    private static final long NO_PCR = -1;

    private final TsLayout layout = new TsLayout();
    private final TsPacket packet = new TsPacket();
    private int pid = NO_PID;
    private long ticks;
    private long intervalNs;

    /** What the intervals so far have lost to rounding, in 27ths of a nanosecond. */
    private long remainder;

    /** Whether a flag came in a payload that already had a PCR. */
    private boolean flagged;

    /** The first PCR of each other program since the last of this one, by its PID, of which there are 8,192. */
    private final Long2LongHashMap others = new Long2LongHashMap(NO_PCR);

    /** Takes the next payload, and returns whether it has a PCR. If it has several, the first counts. */
    boolean read(MutableDirectBuffer buffer, int offset, int length) {
        boolean found = false;
        if (layout.read(buffer, offset, length)) {
            for (int at = layout.first; at < layout.end; at += layout.stride) {
                packet.wrap(buffer, at);
                if (packet.hasClock() && !packet.isDamaged() && follows(packet.pid(), packet.clock())) {
                    flagged |= packet.isDiscontinuous();
                    found = found || take(packet.clock());
                }
            }
        }
        return found;
    }

    private boolean follows(int packetPid, long clock) {
        long otherTicks = others.get(packetPid);
        boolean hasStopped = pid == NO_PID
                || (otherTicks != NO_PCR && ticksBetween(otherTicks, clock) > MAX_INTERVAL_NS / 1000 * TICKS_PER_US);
        if (hasStopped) {
            pid = packetPid;
            flagged = true;
        }
        if (packetPid == pid) {
            others.clear();
        } else if (otherTicks == NO_PCR) {
            others.put(packetPid, clock);
        }
        return packetPid == pid;
    }

    private boolean take(long clock) {
        long step = ticksBetween(ticks, clock);
        if (step == 0 && !flagged) {
            // A copy of the last.
            return false;
        }
        long scaled = step * 1000 + remainder;
        remainder = scaled % TICKS_PER_US;
        intervalNs = flagged || scaled / TICKS_PER_US > MAX_STEP_NS ? DISCONTINUITY : scaled / TICKS_PER_US;
        ticks = clock;
        flagged = false;
        return true;
    }

    private static long ticksBetween(long from, long to) {
        return Math.floorMod(to - from, WRAP_TICKS);
    }

    /** Returns the time from the PCR before to the one last found, or {@link #DISCONTINUITY}. */
    long intervalNs() {
        return intervalNs;
    }
}
