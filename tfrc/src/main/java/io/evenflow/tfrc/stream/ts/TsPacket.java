package io.evenflow.tfrc.stream.ts;

import io.evenflow.flow.MpegTs;
import java.nio.ByteOrder;
import org.agrona.MutableDirectBuffer;
import org.agrona.concurrent.UnsafeBuffer;

/** Reads and changes one packet of an MPEG transport stream (ISO/IEC 13818-1 §2.4.3). No content makes it throw. */
public final class TsPacket {
    private static final int HEADER_LENGTH = 4;
    private static final int TRANSPORT_ERROR = 0x80;
    private static final int STARTS_UNIT = 0x40;
    private static final int SCRAMBLED = 0xC0;
    private static final int HAS_ADAPTATION = 0x20;
    private static final int HAS_PAYLOAD = 0x10;
    private static final int COUNTER_MASK = 0x0F;

    // In the adaptation field.
    private static final int DISCONTINUITY = 0x80;
    private static final int HAS_PCR = 0x10;
    private static final int PCR_END = 12;

    private MutableDirectBuffer bytes = new UnsafeBuffer();
    private int start;

    public void wrap(MutableDirectBuffer buffer, int offset) {
        bytes = buffer;
        start = offset;
    }

    public int at(int index) {
        return Byte.toUnsignedInt(bytes.getByte(start + index));
    }

    public void set(int index, int value) {
        bytes.putByte(start + index, (byte) value);
    }

    public int pid() {
        return (at(1) & 0x1F) << Byte.SIZE | at(2);
    }

    public int counter() {
        return at(3) & COUNTER_MASK;
    }

    public boolean hasPayload() {
        return (at(3) & HAS_PAYLOAD) != 0;
    }

    /** Returns the index of the payload, which is the packet's length or more if there is none. */
    public int payloadStart() {
        return !hasPayload() ? MpegTs.PACKET_LENGTH : HEADER_LENGTH + ((at(3) & HAS_ADAPTATION) == 0 ? 0 : 1 + at(4));
    }

    private boolean hasAdaptationFlag(int flag) {
        return (at(3) & HAS_ADAPTATION) != 0 && at(4) > 0 && (at(5) & flag) != 0;
    }

    /** Returns whether a PES packet or a table starts here. */
    public boolean startsUnit() {
        return (at(1) & STARTS_UNIT) != 0 && hasPayload();
    }

    public boolean isScrambled() {
        return (at(3) & SCRAMBLED) != 0;
    }

    /** Returns whether a PES packet of video starts here. Its stream ID is from 0xE0 to 0xEF. */
    public boolean startsVideo() {
        int pes = payloadStart();
        return startsUnit()
                && pes + 3 < MpegTs.PACKET_LENGTH
                && at(pes) == 0
                && at(pes + 1) == 0
                && at(pes + 2) == 1
                && (at(pes + 3) & 0xF0) == 0xE0;
    }

    /** Returns whether it has a program clock reference, by which a decoder keeps time. */
    public boolean hasClock() {
        return hasAdaptationFlag(HAS_PCR) && HEADER_LENGTH + 1 + at(4) >= PCR_END;
    }

    /** Returns that reference in ticks of 27 MHz: 33 bits count 300 each, 6 are reserved, and 9 count one each. */
    long clock() {
        long field = bytes.getLong(start + PCR_END - Long.BYTES, ByteOrder.BIG_ENDIAN);
        return ((field >>> 15) & ((1L << 33) - 1)) * 300 + (field & 0x1FF);
    }

    /** Returns whether it says that its clock reference starts a new time base. */
    boolean isDiscontinuous() {
        return hasAdaptationFlag(DISCONTINUITY);
    }

    /** Returns whether a demodulator has found errors in it that it could not correct. */
    boolean isDamaged() {
        return (at(1) & TRANSPORT_ERROR) != 0;
    }

    /** Replaces all but the clock reference with stuffing. */
    public void keepOnlyClock() {
        set(1, at(1) & ~STARTS_UNIT);
        set(3, HAS_ADAPTATION | (at(3) & COUNTER_MASK));
        set(4, MpegTs.PACKET_LENGTH - HEADER_LENGTH - 1);
        set(5, at(5) & (DISCONTINUITY | HAS_PCR));
        bytes.setMemory(start + PCR_END, MpegTs.PACKET_LENGTH - PCR_END, (byte) 0xFF);
    }

    /** Takes the number of packets that were dropped off the continuity counter, so that a decoder sees no damage. */
    public void closeCounterGap(int dropped) {
        set(3, (at(3) & ~COUNTER_MASK) | ((at(3) - dropped) & COUNTER_MASK));
    }
}
