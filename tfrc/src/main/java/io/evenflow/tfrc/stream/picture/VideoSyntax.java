package io.evenflow.tfrc.stream.picture;

/** Reads the headers of one codec, for one stream. No content makes it throw. */
interface VideoSyntax {
    /** Returns whether a PES packet whose first start code is followed by this byte shows this codec. */
    boolean recognises(int first);

    /**
     * Reads what it needs of one unit, and returns whether to go on to the next. If the unit is not of this codec, it
     * returns false and leaves the picture's type unknown.
     *
     * @param first the byte after the start code, which has been read
     * @param in stands before the unit's second byte
     */
    boolean readUnit(int first, PesReader in, PictureHeader header);
}
