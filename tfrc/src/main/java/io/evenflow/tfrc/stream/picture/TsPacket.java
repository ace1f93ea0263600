package io.evenflow.tfrc.stream.picture;

import io.evenflow.flow.MpegTs;
import java.util.Arrays;

/** Reads and changes one packet of an MPEG transport stream (ISO/IEC 13818-1 §2.4.3). No content makes it throw. */
final class TsPacket {
    private static final int HEADER_LENGTH = 4;
    private static final int STARTS_UNIT = 0x40;
    private static final int SCRAMBLED = 0xC0;
    private static final int HAS_ADAPTATION = 0x20;
    private static final int HAS_PAYLOAD = 0x10;
    private static final int COUNTER_MASK = 0x0F;

    // In the adaptation field.
    private static final int DISCONTINUITY = 0x80;
    private static final int HAS_PCR = 0x10;
    private static final int PCR_END = 12;

    private byte[] bytes = new byte[0];
    private int start;

    void wrap(byte[] array, int offset) {
        bytes = array;
        start = offset;
    }

    int at(int index) {
        return Byte.toUnsignedInt(bytes[start + index]);
    }

    void set(int index, int value) {
        bytes[start + index] = (byte) value;
    }

    int pid() {
        return (at(1) & 0x1F) << Byte.SIZE | at(2);
    }

    int counter() {
        return at(3) & COUNTER_MASK;
    }

    boolean hasPayload() {
        return (at(3) & HAS_PAYLOAD) != 0;
    }

    /** Returns the index of the payload, which is the packet's length or more if there is none. */
    int payloadStart() {
        return !hasPayload() ? MpegTs.PACKET_LENGTH : HEADER_LENGTH + ((at(3) & HAS_ADAPTATION) == 0 ? 0 : 1 + at(4));
    }

    private boolean hasAdaptationFlag(int flag) {
        return (at(3) & HAS_ADAPTATION) != 0 && at(4) > 0 && (at(5) & flag) != 0;
    }

    /** Returns whether a PES packet or a table starts here. */
    boolean startsUnit() {
        return (at(1) & STARTS_UNIT) != 0 && hasPayload();
    }

    boolean isScrambled() {
        return (at(3) & SCRAMBLED) != 0;
    }

    /** Returns whether a PES packet of video starts here. Its stream ID is from 0xE0 to 0xEF. */
    boolean startsVideo() {
        int pes = payloadStart();
        return startsUnit()
                && pes + 3 < MpegTs.PACKET_LENGTH
                && at(pes) == 0
                && at(pes + 1) == 0
                && at(pes + 2) == 1
                && (at(pes + 3) & 0xF0) == 0xE0;
    }

    /** Returns whether it has a program clock reference, by which a decoder keeps time. */
    boolean hasClock() {
        return hasAdaptationFlag(HAS_PCR) && HEADER_LENGTH + 1 + at(4) >= PCR_END;
    }

    /** Replaces all but the clock reference with stuffing. */
    void keepOnlyClock() {
        bytes[start + 1] &= (byte) ~STARTS_UNIT;
        bytes[start + 3] = (byte) (HAS_ADAPTATION | (at(3) & COUNTER_MASK));
        bytes[start + 4] = (byte) (MpegTs.PACKET_LENGTH - HEADER_LENGTH - 1);
        bytes[start + 5] &= (byte) (DISCONTINUITY | HAS_PCR);
        Arrays.fill(bytes, start + PCR_END, start + MpegTs.PACKET_LENGTH, (byte) 0xFF);
    }

    /** Takes the number of packets that were dropped off the continuity counter, so that a decoder sees no damage. */
    void closeCounterGap(int dropped) {
        bytes[start + 3] = (byte) ((at(3) & ~COUNTER_MASK) | ((at(3) - dropped) & COUNTER_MASK));
    }
}
