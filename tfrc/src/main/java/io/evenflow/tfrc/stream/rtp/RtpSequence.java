package io.evenflow.tfrc.stream.rtp;

import io.evenflow.flow.RtpHeader;
import java.util.Arrays;
import org.agrona.DirectBuffer;
import org.agrona.collections.Long2ObjectHashMap;

/**
 * The packets of one sender, from its start to its restart, by numbers that do not wrap. It remembers a fingerprint of
 * each of the last 65,536. That tells a slow path's copy from a restart that uses the same numbers again.
 */
final class RtpSequence {
    static final int MAX_PATHS = 8;

    /** RFC 3550 §A.1: a step of up to so many numbers needs no second packet to confirm it, ... */
    static final int MAX_MISORDER = 100;

    /** ... and one of up to so many is a loss, however little time has passed. */
    private static final int MAX_DROPOUT = 3000;

    private static final int NUMBERS = 1 << Character.SIZE;
    private static final int PATH_BITS = (1 << MAX_PATHS) - 1;

    /** How a packet belongs to a sequence, from the weakest evidence to the strongest. */
    enum Fit {
        NONE,
        /** It is older than the first that came, as a slower path's first packets are. */
        BEFORE_START,
        /** It is far beyond the newest, as after an outage. */
        JUMP,
        /** It was missing. */
        GAP,
        /** It is just beyond the newest. */
        NEXT,
        /** It has come before. */
        COPY;

        boolean isInStep() {
            return this == GAP || this == NEXT;
        }
    }

    /** By sequence number: the fingerprint, and in the low bits the paths that brought it. 0 if it is missing. */
    private final int[] history = new int[NUMBERS];

    final Long2ObjectHashMap<HeldPacket> held = new Long2ObjectHashMap<>();

    /** How many sequences came before it. */
    long id;

    /** The number that is to be passed on next. */
    long next;

    long highest;

    /** When the highest came. */
    long advancedNs;

    private long first;
    private long startNs;
    private int ssrc;
    private int firstTimestamp;

    /** Begins again, just before a packet. */
    void start(long newId, DirectBuffer buffer, int offset, long nowNs) {
        Arrays.fill(history, 0);
        id = newId;
        ssrc = RtpHeader.ssrc(buffer, offset);
        firstTimestamp = RtpHeader.timestamp(buffer, offset);
        first = RtpHeader.sequenceNumber(buffer, offset);
        next = first;
        highest = first - 1;
        startNs = nowNs;
        advancedNs = nowNs;
    }

    /** Returns a hash of what differs between two packets of one number. Its low bits are free for the paths. */
    static int fingerprint(DirectBuffer buffer, int offset, int length) {
        long mixed = 31 * buffer.getLong(offset + length - Long.BYTES) + RtpHeader.timestamp(buffer, offset);
        long folded = mixed ^ (mixed >>> Integer.SIZE);
        return (int) ((folded * 0x9E37_79B9_7F4A_7C15L) >>> Integer.SIZE) & ~PATH_BITS;
    }

    /**
     * Returns how a packet belongs.
     *
     * @param pathHighest the highest number that its path has brought of this sequence, or the least long
     * @param reachNs how far one path may be ahead of another
     */
    Fit fit(DirectBuffer buffer, int offset, int fingerprint, long pathHighest, long reachNs, long nowNs) {
        if (RtpHeader.ssrc(buffer, offset) != ssrc) {
            return Fit.NONE;
        }
        long behind = behind(buffer, offset);
        long step = behind + NUMBERS - highest;
        int known = history[slot(behind)];
        if (step <= MAX_DROPOUT) {
            return step <= MAX_MISORDER ? Fit.NEXT : Fit.JUMP;
        } else if (known != 0 && (known & ~PATH_BITS) == fingerprint) {
            return Fit.COPY;
        } else if (known == 0 && behind >= first) {
            return Fit.GAP;
        }
        boolean seemsOlder = first - behind <= MAX_DROPOUT || RtpHeader.timestamp(buffer, offset) - firstTimestamp <= 0;
        if (known == 0 && seemsOlder && pathHighest <= behind + MAX_MISORDER) {
            return Fit.BEFORE_START;
        }
        // A loss takes about as long as its packets would have.
        double stepNs = (double) step * (double) (advancedNs - startNs) / (double) (highest - first + 1);
        boolean hadTime = advancedNs > startNs && stepNs <= 2.0 * (double) (nowNs - advancedNs + reachNs);
        return hadTime && (step < NUMBERS / 2 || stepNs >= (double) (nowNs - advancedNs) / 2) ? Fit.JUMP : Fit.NONE;
    }

    /** Returns the number of a packet that fits. */
    long numberOf(DirectBuffer buffer, int offset, Fit fit) {
        return behind(buffer, offset) + (fit == Fit.NEXT || fit == Fit.JUMP ? NUMBERS : 0);
    }

    /** Returns the last number, up to the highest, that has a packet's 16 bits. */
    private long behind(DirectBuffer buffer, int offset) {
        return highest - slot(highest - RtpHeader.sequenceNumber(buffer, offset));
    }

    /** Notes that a path has brought a packet, and returns the paths that had before, one bit for each. */
    int record(long number, int fingerprint, int path, long nowNs) {
        while (highest < number) {
            history[slot(++highest)] = 0;
            advancedNs = nowNs;
        }
        int paths = history[slot(number)] & PATH_BITS;
        history[slot(number)] = fingerprint | paths | (1 << path);
        return paths;
    }

    private static int slot(long number) {
        return (int) number & (NUMBERS - 1);
    }
}
