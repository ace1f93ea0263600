package io.evenflow.tfrc.protocol.evenflow;

import io.evenflow.tfrc.core.settings.TestPlan;
import io.evenflow.tfrc.session.PacketFormat;
import org.agrona.DirectBuffer;
import org.agrona.MutableDirectBuffer;

/**
 * The data header of a search's trial, which must fit the shortest Ethernet frame. A trial has no controller and so no
 * feedback. Its header leaves out the flags and the RTT, and halves the connection ID and the sequence number.
 */
final class TrialFormat {
    static final int LENGTH = TestPlan.TRIAL_HEADER_LENGTH;

    private static final short MAGIC_AND_TYPE = (short) (PacketFormat.firstWord(PacketFormat.TRIAL_DATA, 0, 0) >>> 48);
    private static final int ID_OFFSET = 2;
    private static final int SEQUENCE_OFFSET = 6;
    private static final int SEND_TIME_OFFSET = 10;

    private TrialFormat() {}

    static void write(MutableDirectBuffer buffer, int offset, long connectionId, long sequence, long nowNs) {
        buffer.putShort(offset, MAGIC_AND_TYPE, PacketFormat.ORDER);
        buffer.putInt(offset + ID_OFFSET, (int) connectionId, PacketFormat.ORDER);
        buffer.putInt(offset + SEQUENCE_OFFSET, (int) sequence, PacketFormat.ORDER);
        buffer.putLong(offset + SEND_TIME_OFFSET, nowNs, PacketFormat.ORDER);
    }

    /** Returns whether a datagram is trial data of this connection. */
    static boolean matches(DirectBuffer buffer, int offset, int length, long connectionId) {
        return length >= LENGTH
                && buffer.getShort(offset, PacketFormat.ORDER) == MAGIC_AND_TYPE
                && buffer.getInt(offset + ID_OFFSET, PacketFormat.ORDER) == (int) connectionId;
    }

    /** Returns the sequence number with the header's low bits that is nearest to the one expected. */
    static long sequence(DirectBuffer buffer, int offset, long expected) {
        int ahead = buffer.getInt(offset + SEQUENCE_OFFSET, PacketFormat.ORDER) - (int) expected;
        return expected + ahead;
    }

    static long sendTimeNs(DirectBuffer buffer, int offset) {
        return buffer.getLong(offset + SEND_TIME_OFFSET, PacketFormat.ORDER);
    }
}
