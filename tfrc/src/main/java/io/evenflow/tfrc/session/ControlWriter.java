package io.evenflow.tfrc.session;

import io.evenflow.tfrc.core.spi.DatagramSender;
import io.evenflow.tfrc.core.spi.PeerText;
import org.agrona.concurrent.UnsafeBuffer;

/** Builds and sends every control packet, field after field. */
public final class ControlWriter {
    private final UnsafeBuffer buffer;
    private final DatagramSender control;
    private final ControlAuthenticator authenticator;
    private int position;

    ControlWriter(DatagramSender control, ControlAuthenticator authenticator) {
        this.authenticator = authenticator;
        this.control = control;
        buffer = new UnsafeBuffer(new byte[Math.min(PacketFormat.MAX_CONTROL_SENT, control.maxLength())]);
    }

    ControlWriter begin(int type, int flags, long connectionId, long number) {
        position = 0;
        int allFlags = authenticator.hasKey() ? flags | PacketFormat.AUTHENTICATED : flags;
        return i64(PacketFormat.firstWord(type, allFlags, 0)).i64(connectionId).i64(number);
    }

    public ControlWriter u8(int value) {
        buffer.putByte(position++, (byte) value);
        return this;
    }

    ControlWriter u16(int value) {
        return u8(value >>> 8).u8(value);
    }

    public ControlWriter i64(long value) {
        setI64(position, value);
        position += Long.BYTES;
        return this;
    }

    public ControlWriter f64(double value) {
        return i64(Double.doubleToRawLongBits(value));
    }

    /** Writes a value that is not negative, seven bits a byte, the lowest first. */
    public ControlWriter varint(long value) {
        long rest = value;
        for (; rest > 0x7F; rest >>>= 7) {
            u8((int) rest | 0x80);
        }
        return u8((int) rest);
    }

    /** Writes as many whole characters as fit. */
    ControlWriter text(String text) {
        byte[] bytes = PeerText.encode(text);
        return u8(bytes.length).bytes(bytes, 0, bytes.length);
    }

    ControlWriter bytes(byte[] bytes, int offset, int length) {
        buffer.putBytes(position, bytes, offset, length);
        position += length;
        return this;
    }

    /** Starts a block that is preceded by its length, and returns the mark that ends it. */
    int beginBlock() {
        return u16(0).position;
    }

    void endBlock(int mark) {
        buffer.putShort(mark - Short.BYTES, (short) (position - mark), PacketFormat.ORDER);
    }

    /** Sets a flag of the packet that is being written. */
    void addFlag(int flag) {
        setI64(0, buffer.getLong(0, PacketFormat.ORDER) | (long) flag << Integer.SIZE);
    }

    void setI64(int at, long value) {
        buffer.putLong(at, value, PacketFormat.ORDER);
    }

    int position() {
        return position;
    }

    int room() {
        return buffer.capacity() - PacketFormat.TRAILER_LENGTH - position;
    }

    public void send() {
        sendTo(control);
    }

    void sendTo(DatagramSender other) {
        other.send(buffer, 0, authenticator.sign(buffer, position));
    }

    void sendPadded(int datagramLength) {
        control.sendPadded(buffer, 0, authenticator.sign(buffer, position), datagramLength);
    }
}
