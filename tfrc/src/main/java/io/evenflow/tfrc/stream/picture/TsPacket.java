package io.evenflow.tfrc.stream.picture;

import io.evenflow.tfrc.stream.picture.PictureFilter.PictureType;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** Reads and changes one packet of an MPEG transport stream (ISO/IEC 13818-1 §2.4.3). No content makes it throw. */
final class TsPacket {
    static final int LENGTH = 188;
    static final byte SYNC = 0x47;

    private static final int HEADER_LENGTH = 4;
    private static final int STARTS_UNIT = 0x40;
    private static final int SCRAMBLED = 0xC0;
    private static final int HAS_ADAPTATION = 0x20;
    private static final int HAS_PAYLOAD = 0x10;
    private static final int COUNTER_MASK = 0x0F;

    // In the adaptation field.
    private static final int DISCONTINUITY = 0x80;
    private static final int RANDOM_ACCESS = 0x40;
    private static final int HAS_PCR = 0x10;
    private static final int PCR_END = 12;

    private static final int PES_HEADER_LENGTH = 9;

    // The first byte after the first start code tells the codec, since a picture starts with a delimiter.
    private static final int H264_DELIMITER = 0x09;
    private static final int H265_DELIMITER = 0x46;
    private static final int MPEG2_SEQUENCE_HEADER = 0xB3;

    private byte[] bytes = new byte[0];
    private int start;

    void wrap(byte[] array, int offset) {
        bytes = array;
        start = offset;
    }

    private int at(int index) {
        return index < LENGTH ? Byte.toUnsignedInt(bytes[start + index]) : 0xFF;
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

    private int payloadStart() {
        return HEADER_LENGTH + ((at(3) & HAS_ADAPTATION) == 0 ? 0 : 1 + at(4));
    }

    private boolean hasAdaptationFlag(int flag) {
        return (at(3) & HAS_ADAPTATION) != 0 && at(4) > 0 && (at(5) & flag) != 0;
    }

    private boolean hasStartCode(int index) {
        return at(index) == 0 && at(index + 1) == 0 && at(index + 2) == 1;
    }

    /** Returns whether a PES packet of video starts here. Its stream ID is from 0xE0 to 0xEF. */
    boolean startsPicture() {
        int pes = payloadStart();
        return (at(1) & STARTS_UNIT) != 0
                && hasPayload()
                && (at(3) & SCRAMBLED) == 0
                && hasStartCode(pes)
                && (at(pes + 3) & 0xF0) == 0xE0;
    }

    /**
     * Returns the type of the picture that starts here. Not every muxer marks random access, so the video is read too.
     */
    PictureType pictureType() {
        if (hasAdaptationFlag(RANDOM_ACCESS)) {
            return PictureType.KEYFRAME;
        }
        int codec = -1;
        for (int i = payloadStart() + PES_HEADER_LENGTH + at(payloadStart() + PES_HEADER_LENGTH - 1);
                i + 3 < LENGTH;
                i++) {
            if (hasStartCode(i)) {
                codec = codec < 0 ? at(i + 3) : codec;
                PictureType type = typeOfUnit(codec, at(i + 3));
                if (type != null) {
                    return type;
                }
            }
        }
        return PictureType.REFERENCE;
    }

    /** Returns what a unit's first byte says of its picture, if anything. */
    private static @Nullable PictureType typeOfUnit(int codec, int header) {
        if (codec == H264_DELIMITER) {
            // H.264 table 7-1: a slice, with its nal_ref_idc; a slice of an IDR picture; a sequence parameter set.
            return switch (header & 0x1F) {
                case 1 -> (header & 0x60) == 0 ? PictureType.DISPOSABLE : PictureType.REFERENCE;
                case 5, 7 -> PictureType.KEYFRAME;
                default -> null;
            };
        }
        // H.265 table 7-1: a slice of a random access picture, or a video parameter set.
        int unit = header >> 1;
        boolean keyframe =
                codec == H265_DELIMITER ? (unit >= 16 && unit <= 21) || unit == 32 : codec == MPEG2_SEQUENCE_HEADER;
        return keyframe ? PictureType.KEYFRAME : null;
    }

    /** Returns whether it has a program clock reference, by which a decoder keeps time. */
    boolean hasClock() {
        return hasAdaptationFlag(HAS_PCR) && HEADER_LENGTH + 1 + at(4) >= PCR_END;
    }

    /** Replaces all but the clock reference with stuffing. */
    void keepOnlyClock() {
        bytes[start + 1] &= (byte) ~STARTS_UNIT;
        bytes[start + 3] = (byte) (HAS_ADAPTATION | (at(3) & COUNTER_MASK));
        bytes[start + 4] = (byte) (LENGTH - HEADER_LENGTH - 1);
        bytes[start + 5] &= (byte) (DISCONTINUITY | HAS_PCR);
        Arrays.fill(bytes, start + PCR_END, start + LENGTH, (byte) 0xFF);
    }

    /** Takes the number of packets that were dropped off the continuity counter, so that a decoder sees no damage. */
    void closeCounterGap(int dropped) {
        bytes[start + 3] = (byte) ((at(3) & ~COUNTER_MASK) | ((at(3) - dropped) & COUNTER_MASK));
    }
}
