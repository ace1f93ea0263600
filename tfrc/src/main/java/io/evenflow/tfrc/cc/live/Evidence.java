package io.evenflow.tfrc.cc.live;

/** What the latest reports show, beyond the path's {@linkplain PathBaseline baseline}. The object is reused. */
final class Evidence {
    /** The shortest time over which a delay or a loss is judged. */
    static final long WINDOW_NS = 50_000_000;

    /** A rate is measured over this time, which holds a few frames of video. */
    static final long RATE_NS = 2 * WINDOW_NS;

    /** A queue stands if it has not emptied for this long. A keyframe's does sooner. */
    static final long STANDING_NS = 3 * WINDOW_NS;

    /** Whether significantly more has been lost than is tolerated. */
    boolean isLossy;

    /** The queue that stands, or 0. */
    long queueNs;

    /** Whether a full queue is dropping packets, and the flow takes much more from it than TCP would. */
    boolean isCrowding;

    /** What the flow has been sending, in bytes a second. */
    double sentRate;

    /** What TCP would get with the same losses and round trip. It is infinite until there have been a few. */
    double fairRate;
}
