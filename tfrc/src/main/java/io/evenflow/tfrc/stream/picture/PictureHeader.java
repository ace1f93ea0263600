package io.evenflow.tfrc.stream.picture;

/** What the headers at the start of a PES packet of video say. Reused. */
final class PictureHeader {
    static final long NO_TIME = -1;

    /** It is {@link PictureType#UNKNOWN} until a picture's first slice has been read. */
    PictureType type = PictureType.UNKNOWN;

    /** Whether the packet only goes on with the picture of the one before. */
    boolean continues;

    /** The PTS, or {@link #NO_TIME}. */
    long time;

    /** The PES packet's length, or 0 if it is not given. */
    int length;

    /** Of a keyframe: whether pictures that follow it, and are shown before it, may refer to the group before. */
    boolean opensGroup;

    /** Whether the codec marks it as such a picture. */
    boolean isLeading;

    boolean isBidirectional;

    /** Whether it is one of the two fields of a frame. */
    boolean isField;

    /** Whether a sequence parameter set comes with it. */
    boolean hasSequenceParameters;

    /** Whether any parameter set does. */
    boolean hasParameters;

    /** Whether a decoder that starts here is right only some pictures later, as with intra refresh. */
    boolean startsRefresh;

    /** Whether a decoder that starts here is right at once, by a recovery point. */
    boolean recoversAtOnce;

    void clear() {
        type = PictureType.UNKNOWN;
        continues = false;
        time = NO_TIME;
        length = 0;
        opensGroup = false;
        isLeading = false;
        isBidirectional = false;
        isField = false;
        hasSequenceParameters = false;
        hasParameters = false;
        startsRefresh = false;
        recoversAtOnce = false;
    }
}
