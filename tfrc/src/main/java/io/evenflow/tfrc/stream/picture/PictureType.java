package io.evenflow.tfrc.stream.picture;

/** What depends on a picture. */
public enum PictureType {
    /** A decoder can start here. */
    KEYFRAME,
    /** Later pictures may need it. */
    REFERENCE,
    /** No other picture needs it. */
    DISPOSABLE,
    /** It cannot be read, or shows that the stream does without keyframes. */
    UNKNOWN
}
