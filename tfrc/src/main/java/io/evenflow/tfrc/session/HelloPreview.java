package io.evenflow.tfrc.session;

import org.agrona.DirectBuffer;
import org.jspecify.annotations.Nullable;

/** Reads what a datagram at a listening port asks for, before anything is known of its key or its address. */
public final class HelloPreview {
    /** The fields of a HELLO before its role: two times, three words of cookie, and two on the clock. */
    private static final int BYTES_BEFORE_ROLE = 7 * Long.BYTES;

    private final ControlReader in = new ControlReader();
    private boolean peerSends;

    /** Opens a datagram, and returns whether it is a control packet. */
    public boolean open(DirectBuffer buffer, int offset, int length) {
        return in.open(buffer, offset, length);
    }

    public long connectionId() {
        return in.connectionId();
    }

    /** Returns the stream ID, which may be empty, or null if the packet is not a well-formed HELLO. Call it once. */
    public @Nullable String readStreamId() {
        if (in.type() != PacketFormat.HELLO) {
            return null;
        }
        in.leave(in.position() + BYTES_BEFORE_ROLE);
        peerSends = in.u8() == Handshake.CLIENT_SENDS;
        in.leave(in.blockEnd());
        String id = in.has(PacketFormat.STREAM_ID) ? in.text() : "";
        return in.ok() ? id : null;
    }

    /** Returns whether the client of the HELLO that was read wants to send. */
    public boolean peerSends() {
        return peerSends;
    }
}
