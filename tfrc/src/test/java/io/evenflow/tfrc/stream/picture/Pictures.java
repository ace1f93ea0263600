package io.evenflow.tfrc.stream.picture;

import java.math.BigInteger;

/** The starts of pictures, written out from each codec's syntax tables. Each space stands for a start code. */
final class Pictures {
    // H.264 §7.3. A slice header starts with the codes of macroblock 0, and of type 7 (I), 5 (P) or 6 (B).
    static final String DELIMITER = " 09f0";
    static final String IDR = DELIMITER + " 6588";
    static final String P = DELIMITER + " 419a";
    static final String B = DELIMITER + " 019e";
    static final String REFERENCE_B = DELIMITER + " 419e";

    /** Main profile, 4 bits of frame number, order type 2, one reference, one macroblock, and only frames. */
    static final String SEQUENCE = " 674d001e" + bits("1 1 011 010 0 1 1 1 1 0 0 1");

    /** An I picture whose recovery point counts no pictures. Another message comes first. */
    static final String OPEN_I = DELIMITER + " 06" + "0103aa0601" + "0601c4" + "80 4188";

    /** A recovery point that counts 10 pictures. */
    static final String REFRESH = DELIMITER + SEQUENCE + " 06" + "06021710" + "80 419a";

    // H.265 §7.3.1.2: twice the type, and then the sub-layer plus one. The set is of one sub-layer.
    static final String H265_SETS = " 460150 40010c 420101 4401c1";
    static final String H265_IDR = H265_SETS + " 2801af";
    static final String CRA = H265_SETS + " 2a01ac";
    static final String TRAIL_R = " 460150 0201d0";
    static final String TRAIL_N = " 460150 0001e0";
    static final String RASL_R = " 460150 1201e0";
    static final String RASL_N = " 460150 1001e0";
    static final String RADL_R = " 460150 0e01e0";

    // H.262 §6.2: a sequence header, a group's, a picture's with its coding type, its extension, and a slice.
    static final String MPEG2_OPEN_I = " b3140090 b800080000 00000fff b58ffff341 0113";
    static final String MPEG2_CLOSED_I = MPEG2_OPEN_I.replace("b800080000", "b800080040");
    static final String MPEG2_P = " 000017ff b58ffff341 0113";
    static final String MPEG2_B = " 00001fff b58ffff341 0113";

    private Pictures() {}

    /** Returns bits in hexadecimal, with 1s to fill the last byte. */
    static String bits(String fields) {
        String bits = fields.replace(" ", "");
        return new BigInteger("1" + bits + "1".repeat(-bits.length() & 7), 2)
                .toString(16)
                .substring(1);
    }
}
