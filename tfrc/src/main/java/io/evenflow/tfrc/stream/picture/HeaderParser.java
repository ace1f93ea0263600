package io.evenflow.tfrc.stream.picture;

import org.jspecify.annotations.Nullable;

/**
 * Reads the start of each PES packet of one PID (ISO/IEC 13818-1 §2.4.3.6). It tells the codec from the video itself,
 * so it needs no table, and does not mind if the tables change.
 */
final class HeaderParser {
    private static final int VIDEO_STREAM_IDS = 0xE0;

    /** The top of the first byte of flags: two fixed bits, and two that are 0 unless the payload is scrambled. */
    private static final int NOT_SCRAMBLED = 0x8;

    private static final int HAS_PTS = 0x80;
    private static final int PTS_LENGTH = 5;

    /** A PES packet of this length was probably cut short by the limit of 65,535, and its picture goes on. */
    private static final int NEARLY_FULL = 0xF000;

    final PictureHeader header = new PictureHeader();

    private final H265Syntax h265 = new H265Syntax();
    private final VideoSyntax[] codecs = {new H264Syntax(), h265, new Mpeg2Syntax()};
    private @Nullable VideoSyntax codec;
    private boolean wasFull;

    /**
     * Fills in {@link #header}, and returns whether it is final. Otherwise call it again with more payloads.
     *
     * @param canWait whether more may come in time
     */
    boolean read(PesReader in, boolean canWait) {
        header.clear();
        if (readPesHeader(in)) {
            readUnits(in);
        }
        if (in.isStarved() && canWait) {
            return false;
        }
        header.type = in.hasEnded() ? PictureType.UNKNOWN : header.type;
        wasFull = header.length >= NEARLY_FULL;
        return true;
    }

    boolean isH265() {
        return h265.equals(codec);
    }

    private boolean readPesHeader(PesReader in) {
        if (!in.readStartCode() || (in.nextByte() & 0xF0) != VIDEO_STREAM_IDS) {
            return false;
        }
        header.length = in.nextByte() << Byte.SIZE | in.nextByte();
        boolean isClear = in.nextByte() >> 4 == NOT_SCRAMBLED;
        boolean hasTime = (in.nextByte() & HAS_PTS) != 0;
        int left = in.nextByte();
        if (hasTime) {
            // Pieces of 3, 15 and 15 bits, each followed by a marker.
            header.time = in.nextByte() >> 1 & 7;
            for (int piece = 0; piece < 2; piece++) {
                header.time = header.time << 15 | (in.nextByte() << Byte.SIZE | in.nextByte()) >> 1;
            }
            left -= PTS_LENGTH;
        }
        for (int i = 0; i < left; i++) {
            in.nextByte();
        }
        return isClear && left >= 0;
    }

    private void readUnits(PesReader in) {
        if (!in.readStartCode()) {
            header.continues = wasFull && header.time == PictureHeader.NO_TIME;
            return;
        }
        int first = in.nextByte();
        for (VideoSyntax each : codecs) {
            codec = each.recognises(first) ? each : codec;
        }
        while (codec != null && codec.readUnit(first, in, header) && in.skipToStartCode()) {
            first = in.nextByte();
        }
    }
}
