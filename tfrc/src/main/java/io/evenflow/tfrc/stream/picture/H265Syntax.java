package io.evenflow.tfrc.stream.picture;

/** The NAL units of H.265 (§7.3.1), as far as the first slice. */
final class H265Syntax implements VideoSyntax {
    // Table 7-1. Up to the leading pictures, the even types are those that their own sub-layer does not refer to.
    private static final int RASL_N = 8;
    private static final int RASL_R = 9;
    private static final int BLA_W_LP = 16;
    private static final int CRA = 21;
    private static final int VIDEO_PARAMETERS = 32;
    private static final int SEQUENCE_PARAMETERS = 33;
    private static final int PICTURE_PARAMETERS = 34;
    private static final int DELIMITER = 35;
    private static final int PREFIX_SEI = 39;

    /** The TemporalId of the highest sub-layer, or -1 until a sequence parameter set has given it. */
    private int topSubLayer = -1;

    @Override
    public boolean recognises(int first) {
        return first == DELIMITER << 1 || first == VIDEO_PARAMETERS << 1;
    }

    @Override
    public boolean readUnit(int first, PesReader in, PictureHeader header) {
        int type = first >> 1;
        int second = in.nextByte();
        int subLayer = (second & 7) - 1;
        boolean isBaseLayer = (first & 1) == 0 && second >> 3 == 0;
        if (first > Byte.MAX_VALUE || subLayer < 0) {
            return false;
        } else if (type < VIDEO_PARAMETERS) {
            if (isBaseLayer) {
                readSlice(type, subLayer, in, header);
            }
            return false;
        } else if (type == SEQUENCE_PARAMETERS && isBaseLayer) {
            topSubLayer = in.bits(7) & 7;
            header.hasSequenceParameters = true;
        } else if (type == PREFIX_SEI) {
            // The messages are framed and numbered as in H.264.
            H264Syntax.readMessages(in, header);
        }
        header.hasParameters |= type <= PICTURE_PARAMETERS;
        return true;
    }

    private void readSlice(int type, int subLayer, PesReader in, PictureHeader header) {
        header.continues = !in.flag();
        header.isLeading = type == RASL_N || type == RASL_R;
        if (type >= BLA_W_LP && type <= CRA) {
            header.type = PictureType.KEYFRAME;
        } else if (type <= RASL_R) {
            // A higher sub-layer may refer to any picture of a lower one.
            header.type = type % 2 == 0 && subLayer == topSubLayer ? PictureType.DISPOSABLE : PictureType.REFERENCE;
        }
    }

    /**
     * Returns a unit's first byte, with a clean random access picture made into a broken link. A decoder then forgets
     * the pictures before it, and counts their order anew (§8.3.1), as it must if some are missing.
     */
    static int asBrokenLink(int first) {
        return first == CRA << 1 ? BLA_W_LP << 1 : first;
    }
}
