package io.evenflow.tfrc.stream.picture;

/** The headers of MPEG-2 video (H.262 §6.2) and of MPEG-1, as far as the first slice. */
final class Mpeg2Syntax implements VideoSyntax {
    // Table 6-1.
    private static final int PICTURE = 0x00;
    private static final int LAST_SLICE = 0xAF;
    private static final int USER_DATA = 0xB2;
    private static final int SEQUENCE = 0xB3;
    private static final int EXTENSION = 0xB5;
    private static final int SEQUENCE_END = 0xB7;
    private static final int GROUP = 0xB8;

    private static final int PICTURE_CODING_EXTENSION = 8;
    private static final int FRAME_STRUCTURE = 3;
    private static final int CLOSED_GROUP = 0x40;

    @Override
    public boolean recognises(int first) {
        return first == SEQUENCE;
    }

    @Override
    public boolean readUnit(int first, PesReader in, PictureHeader header) {
        if (first == PICTURE && header.type == PictureType.UNKNOWN) {
            return readPicture(in, header);
        } else if (first == GROUP) {
            // The flag follows a time code of 25 bits.
            header.recoversAtOnce = (byteAfter(3, in) & CLOSED_GROUP) != 0;
        } else if (first == EXTENSION && in.nextByte() >> 4 == PICTURE_CODING_EXTENSION) {
            header.isField = (byteAfter(1, in) & FRAME_STRUCTURE) != FRAME_STRUCTURE;
        } else if (first == PICTURE || first > LAST_SLICE) {
            boolean isKnown = first == USER_DATA || first == SEQUENCE || first == EXTENSION || first == SEQUENCE_END;
            header.type = isKnown ? header.type : PictureType.UNKNOWN;
            return isKnown;
        }
        return first > LAST_SLICE;
    }

    /** The coding type follows a temporal reference of 10 bits (table 6-12). */
    private static boolean readPicture(PesReader in, PictureHeader header) {
        header.type = switch (byteAfter(1, in) >> 3 & 7) {
            case 1 -> PictureType.KEYFRAME;
            case 2 -> PictureType.REFERENCE;
            case 3 -> PictureType.DISPOSABLE;
            default -> PictureType.UNKNOWN;
        };
        header.isBidirectional = header.type == PictureType.DISPOSABLE;
        header.opensGroup = header.type == PictureType.KEYFRAME && !header.recoversAtOnce;
        return header.type != PictureType.UNKNOWN;
    }

    private static int byteAfter(int skipped, PesReader in) {
        for (int i = 0; i < skipped; i++) {
            in.nextByte();
        }
        return in.nextByte();
    }
}
