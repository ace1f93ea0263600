package io.evenflow.tools.tester.common;

import io.evenflow.PayloadSource;
import java.util.List;
import org.agrona.MutableDirectBuffer;

/**
 * Gives filler in the lengths of the simple IMIX: seven frames of 64 bytes, four of 594 and one of 1518. The flow's
 * longest datagram fills the longest frame. Where the headers do not fit the shortest, it holds just the headers.
 */
public final class ImixSource implements PayloadSource {
    /** One round of frames, in bytes, with the long ones spread among the short. */
    public static final List<Integer> FRAMES = List.of(1518, 64, 64, 594, 64, 594, 64, 64, 594, 64, 594, 64);

    private final int[] shortenBy =
            FRAMES.stream().mapToInt(frame -> FRAMES.getFirst() - frame).toArray();
    private int next;

    @Override
    public int read(MutableDirectBuffer buffer, int offset, int maxLength) {
        int length = Math.max(0, maxLength - shortenBy[next]);
        next = (next + 1) % shortenBy.length;
        return length;
    }
}
