package io.evenflow.tfrc.stream.picture;

/** How the payload at the head of a sender's queue stands against its deadline. Reused. */
public final class TimeLeft {
    /** How many bytes, from this payload on, can leave in time. It is negative if the payload is late already. */
    public double roomBytes;

    /**
     * How many more may be sent a little late, to complete a picture whose loss would cost all up to the next keyframe.
     */
    public double graceBytes;

    /** Whether the payload has waited for a good part of the latency. */
    public boolean backlogged;

    /** Whether it has waited so long that even a picture that has begun is given up. */
    public boolean expired;
}
