package io.evenflow.tfrc.control;

/**
 * A congestion controller: feedback and time in, an allowed rate out. It reads no statistics, and belongs to one
 * thread.
 */
public interface Controller extends RateSource {
    /** Returns the rate to show as allowed, in bytes a second. {@link #rate} may differ from it briefly. */
    default double allowedRate() {
        return rate();
    }

    /** Takes the round trip of the handshake, if there was one. */
    default void onHandshakeRtt(long rttNs, long nowNs) {}

    /** Takes the path's capacity in bytes a second, if the connection measures it. A later figure is better. */
    default void onCapacity(double bytesPerSecond, long nowNs) {}

    /** Takes the totals sent so far, just before a report or a timer. */
    default void onSent(long totalPackets, long totalBytes) {}

    /** Takes a report. The object is reused. */
    void onFeedback(Feedback feedback);

    /** Returns when {@link #onTimer} is due, or {@code Long.MAX_VALUE} for never. */
    default long deadlineNs() {
        return Long.MAX_VALUE;
    }

    /** Does what is due. */
    default void onTimer(long nowNs) {}
}
