package io.evenflow.flow;

/** The sizes of an MPEG transport stream (ISO/IEC 13818-1 §2.4.3). */
public final class MpegTs {
    /** The length of a packet. */
    public static final int PACKET_LENGTH = 188;

    /** The length of a DVB packet, which ends with 16 bytes of Reed-Solomon parity. */
    public static final int PACKET_LENGTH_WITH_PARITY = 204;

    /** Seven packets, which is what receivers expect in a datagram. */
    public static final int DATAGRAM_LENGTH = 7 * PACKET_LENGTH;

    /** The first byte of every packet. */
    public static final byte SYNC_BYTE = 0x47;

    private MpegTs() {}
}
