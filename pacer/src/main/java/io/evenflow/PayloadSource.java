package io.evenflow;

import org.agrona.MutableDirectBuffer;

/** Gives payloads at the moment that they may leave. It runs on the pacing thread, so it must not block. */
@FunctionalInterface
public interface PayloadSource {
    /** There is no payload now. The source is asked again within a millisecond. */
    int NONE = -1;

    /** There will be no more payloads: the flow finishes. */
    int END = -2;

    /**
     * Writes one payload. Bytes that it does not write are zero, or left from this flow's earlier datagrams.
     *
     * @return its length, from 0 to {@code maxLength}, or {@link #NONE} or {@link #END}
     */
    int read(MutableDirectBuffer buffer, int offset, int maxLength);
}
