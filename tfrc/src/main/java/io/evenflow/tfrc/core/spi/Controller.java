package io.evenflow.tfrc.core.spi;

import io.evenflow.flow.CutReason;
import io.evenflow.flow.FlowSettings;
import io.evenflow.flow.LiveMode;

/**
 * A congestion controller: feedback and time in, an allowed rate out. It reads no statistics, and belongs to one
 * thread.
 */
public interface Controller extends RateSource {
    /** Makes the controller that a flow's settings name. */
    @FunctionalInterface
    interface Factory {
        Controller open(FlowSettings settings, long nowNs);
    }

    /** Returns the rate to show as allowed, in bytes a second. {@link #rate} may differ from it briefly. */
    default double allowedRate() {
        return rate();
    }

    /** Takes the round trip of the handshake, if there was one. */
    default void onHandshakeRtt(long rttNs, long nowNs) {}

    /**
     * Takes the path's capacity in bytes a second, if the connection measures it. A later figure is better, and 0 takes
     * an earlier one back.
     */
    default void onCapacity(double bytesPerSecond, long nowNs) {}

    /** Learns that the source has a rate of its own, as an encoder does, and does not send all that it may. */
    default void onLiveSource() {}

    /** Returns the rate that a source can count on, in bytes a second. It is infinite if no limit is known. */
    default double sustainedRate() {
        return allowedRate();
    }

    default LiveMode mode() {
        return LiveMode.NONE;
    }

    default CutReason lastCut() {
        return CutReason.NONE;
    }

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
