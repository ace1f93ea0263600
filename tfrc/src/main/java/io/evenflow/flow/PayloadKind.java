package io.evenflow.flow;

/**
 * What a payload is to a video decoder. When a stream with a latency does not fit its path, the sender drops whole
 * pictures, up to the next keyframe. Later releases may add constants.
 */
public enum PayloadKind {
    /**
     * No part of a picture, such as audio or a table. It is the default. MPEG-TS needs no other, as the sender reads
     * it.
     */
    INDEPENDENT,
    /** The first payload of a picture at which a decoder can start. */
    KEYFRAME_START,
    /** The first payload of any other picture. */
    PICTURE_START,
    /** A further payload of the picture that started last. */
    PICTURE_PART
}
