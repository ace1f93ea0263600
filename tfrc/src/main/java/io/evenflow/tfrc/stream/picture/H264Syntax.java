package io.evenflow.tfrc.stream.picture;

/** The NAL units of H.264 (§7.3), as far as the first slice header. */
final class H264Syntax implements VideoSyntax {
    // Table 7-1.
    private static final int SLICE = 1;
    private static final int IDR_SLICE = 5;
    private static final int SEI = 6;
    private static final int SEQUENCE_PARAMETERS = 7;
    private static final int PICTURE_PARAMETERS = 8;
    private static final int DELIMITER = 9;

    private static final int FORBIDDEN = 0x80;
    private static final int REFERENCE_IDC = 0x60;
    private static final int UNIT_TYPE = 0x1F;

    // Table 7-6, which gives each type twice.
    private static final int SLICE_TYPES = 5;
    private static final int B_SLICE = 1;
    private static final int I_SLICE = 2;

    private static final int RECOVERY_POINT = 6;
    private static final int CHROMA_444 = 3;
    private static final int MAX_FRAME_NUMBER_BITS = 16;

    /** Of the latest sequence parameter set: how many bits of a slice header lie before its field flag, or 0. */
    private int bitsBeforeFieldFlag;

    @Override
    public boolean recognises(int first) {
        return first == DELIMITER || ((first & ~REFERENCE_IDC) == SEQUENCE_PARAMETERS && (first & REFERENCE_IDC) != 0);
    }

    @Override
    public boolean readUnit(int first, PesReader in, PictureHeader header) {
        if ((first & FORBIDDEN) != 0) {
            return false;
        }
        int type = first & UNIT_TYPE;
        if (type == SLICE || type == IDR_SLICE) {
            readSlice(first, in, header);
        } else if (type == SEI) {
            readMessages(in, header);
        } else if (type == SEQUENCE_PARAMETERS) {
            readSequenceParameters(in);
        }
        header.hasSequenceParameters |= type == SEQUENCE_PARAMETERS;
        header.hasParameters |= type == SEQUENCE_PARAMETERS || type == PICTURE_PARAMETERS;
        return type > IDR_SLICE;
    }

    /** §7.3.3. Many broadcast encoders start a group with an I picture and a parameter set, and no recovery point. */
    private void readSlice(int first, PesReader in, PictureHeader header) {
        header.continues = in.golomb() > 0;
        int sliceType = in.golomb() % SLICE_TYPES;
        if (bitsBeforeFieldFlag > 0) {
            in.golomb();
            in.bits(bitsBeforeFieldFlag);
            header.isField = in.flag();
        }
        header.isBidirectional = sliceType == B_SLICE;
        boolean isIdr = (first & UNIT_TYPE) == IDR_SLICE;
        header.opensGroup = !isIdr
                && sliceType == I_SLICE
                && !header.startsRefresh
                && (header.recoversAtOnce || header.hasSequenceParameters);
        if ((first & REFERENCE_IDC) == 0) {
            header.type = PictureType.DISPOSABLE;
        } else {
            header.type = isIdr || header.opensGroup ? PictureType.KEYFRAME : PictureType.REFERENCE;
        }
    }

    /** Looks for a recovery point among an SEI unit's messages (§7.3.2.3.1). Its first field counts pictures. */
    static void readMessages(PesReader in, PictureHeader header) {
        while (!in.hasUnitEnded()) {
            int type = readSum(in);
            int size = readSum(in);
            if (type == RECOVERY_POINT) {
                header.recoversAtOnce = in.golomb() == 0;
                header.startsRefresh = !header.recoversAtOnce;
                return;
            }
            for (int i = 0; i < size && !in.hasUnitEnded(); i++) {
                in.bits(Byte.SIZE);
            }
        }
    }

    private static int readSum(PesReader in) {
        int sum = 0;
        int part;
        do {
            part = in.bits(Byte.SIZE);
            sum += part;
        } while (part == 0xFF && !in.hasUnitEnded());
        return sum;
    }

    /** §7.3.2.1.1, as far as frame_mbs_only_flag. */
    private void readSequenceParameters(PesReader in) {
        int profile = in.bits(Byte.SIZE);
        in.bits(2 * Byte.SIZE);
        in.golomb();
        // All but the Baseline, Main and Extended profiles describe their samples.
        int planeBits = profile == 66 || profile == 77 || profile == 88 ? 0 : readSampleFormat(in);
        int frameNumberBits = Math.min(in.golomb(), MAX_FRAME_NUMBER_BITS - 4) + 4;
        int orderType = in.golomb();
        if (orderType == 0) {
            in.golomb();
        } else if (orderType == 1) {
            in.flag();
            in.skipGolombs(2);
            in.skipGolombs(in.golomb());
        }
        // The number of reference frames, whether gaps are allowed, the width and the height.
        in.golomb();
        in.flag();
        in.skipGolombs(2);
        bitsBeforeFieldFlag = in.flag() ? 0 : planeBits + frameNumberBits;
    }

    /** Returns how many bits a slice takes to name its colour plane. */
    private static int readSampleFormat(PesReader in) {
        boolean is444 = in.golomb() == CHROMA_444;
        boolean hasSeparatePlanes = is444 && in.flag();
        in.skipGolombs(2);
        in.flag();
        int lists = !in.flag() ? 0 : is444 ? 12 : 8;
        for (int list = 0; list < lists; list++) {
            if (in.flag()) {
                skipScalingList(in, list < 6 ? 16 : 64);
            }
        }
        return hasSeparatePlanes ? 2 : 0;
    }

    /** §7.3.2.1.1.1: signed differences, which end early if they lead to 0. */
    private static void skipScalingList(PesReader in, int size) {
        int scale = 8;
        for (int i = 0; i < size && scale != 0; i++) {
            int code = in.golomb();
            scale = (scale + (code % 2 == 1 ? (code + 1) / 2 : -code / 2)) & 0xFF;
        }
    }
}
