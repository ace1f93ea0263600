package io.evenflow.tfrc.stream.picture;

/** Where the packets of a transport stream lie in one payload, which may start with an RTP header. Reused. */
final class TsLayout {
    /** DVB follows each packet with 16 bytes, for Reed-Solomon parity. */
    private static final int LENGTH_WITH_PARITY = TsPacket.LENGTH + 16;

    private static final int RTP_HEADER_LENGTH = 12;
    private static final int RTP_VERSION_AND_PADDING = 0xE0;
    private static final int RTP_VERSION_2 = 0x80;
    private static final int RTP_EXTENSION = 0x10;

    /** Where the first packet starts. */
    int first;

    /** How far apart the packets are. */
    int stride;

    /** Where the payload ends. */
    int end;

    /** Whether the payload starts with a packet. If it is not whole packets, then the stream is cut elsewhere. */
    boolean startsWithPacket;

    /** Looks at one of a window's payloads, and returns whether whole packets fill it. */
    boolean read(PayloadWindow window, int index) {
        byte[] bytes = window.bytes();
        end = window.start(index + 1);
        first = afterRtpHeader(bytes, window.start(index));
        startsWithPacket = first < end && bytes[first] == TsPacket.SYNC;
        return startsWithPacket && (isFilledBy(bytes, TsPacket.LENGTH) || isFilledBy(bytes, LENGTH_WITH_PARITY));
    }

    /** RFC 3550 §5.1 and §5.3.1: contributing sources, and then an extension that gives its length in words. */
    private int afterRtpHeader(byte[] bytes, int start) {
        if (end - start <= RTP_HEADER_LENGTH || (bytes[start] & RTP_VERSION_AND_PADDING) != RTP_VERSION_2) {
            return start;
        }
        int at = start + RTP_HEADER_LENGTH + Integer.BYTES * (bytes[start] & 0x0F);
        if ((bytes[start] & RTP_EXTENSION) != 0 && at + Integer.BYTES <= end) {
            int words = Byte.toUnsignedInt(bytes[at + 2]) << Byte.SIZE | Byte.toUnsignedInt(bytes[at + 3]);
            at += Integer.BYTES * (1 + words);
        }
        return at;
    }

    private boolean isFilledBy(byte[] bytes, int length) {
        stride = length;
        int at = first;
        while (at < end && bytes[at] == TsPacket.SYNC) {
            at += length;
        }
        return at == end;
    }
}
