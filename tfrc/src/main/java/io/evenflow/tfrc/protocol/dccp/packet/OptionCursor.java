package io.evenflow.tfrc.protocol.dccp.packet;

import org.agrona.MutableDirectBuffer;

/** Walks a packet's options (§5.8). */
public final class OptionCursor {
    private final DccpPacket packet;
    private int next;
    private int type;
    private int start;
    private int data;

    public OptionCursor(DccpPacket packet) {
        this.packet = packet;
    }

    public void rewind() {
        next = packet.optionsStart;
    }

    /** Moves on, and returns whether there is an option. One of nonsensical length hides all after it. */
    public boolean next() {
        if (next >= packet.dataStart) {
            return false;
        }
        start = next;
        type = (int) packet.number(start, 1);
        if (type < OptionType.CHANGE_L) {
            data = start + 1;
            next = data;
            return true;
        }
        data = start + 2;
        next = data > packet.dataStart ? start : start + (int) packet.number(start + 1, 1);
        if (next < data || next > packet.dataStart) {
            data = packet.dataStart;
            next = data;
            return false;
        }
        return true;
    }

    public int type() {
        return type;
    }

    /** Returns the length of the option's data. */
    public int length() {
        return next - data;
    }

    /** Reads a number from the option's data. */
    public long number(int index, int bytes) {
        return packet.number(data + index, bytes);
    }

    /** Reads all the data as one number. */
    public long number() {
        return number(0, length());
    }

    /** Reads a byte of the data, or 0 beyond it. */
    public int u8(int index) {
        return index < length() ? (int) number(index, 1) : 0;
    }

    /** Appends the data to a buffer, and returns the new length. */
    public int copyData(MutableDirectBuffer to, int at) {
        to.putBytes(at, packet.buffer, data, length());
        return at + length();
    }

    /** Appends the whole option to a buffer, and returns the new length. */
    public int copyOption(MutableDirectBuffer to, int at) {
        to.putBytes(at, packet.buffer, start, next - start);
        return at + next - start;
    }

    /** Returns the three bytes by which a Reset names the option (§5.6). */
    public int resetData() {
        return type << Short.SIZE | u8(0) << Byte.SIZE | u8(1);
    }
}
