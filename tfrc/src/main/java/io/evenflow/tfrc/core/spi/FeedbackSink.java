package io.evenflow.tfrc.core.spi;

import io.evenflow.flow.FlowSettings;

/** A sending connection's link to its congestion controller. */
public interface FeedbackSink {
    /**
     * Starts the controller, as the connection opens.
     *
     * @param settings those for the controller, which counts whole datagrams
     */
    void onOpen(FlowSettings settings, long handshakeRttNs, long nowNs);

    /** Takes a report that has been validated, complete but for {@link Feedback#dataLimited}. The object is reused. */
    void onFeedback(Feedback feedback);

    /**
     * Takes the path's capacity in bytes a second, as a packet train has shown it so far, perhaps before the opening.
     */
    default void onCapacity(double bytesPerSecond, long nowNs) {}

    /** Starts the controller again, since the flow has moved to a path of which it knows nothing (RFC 9000 §9.4). */
    default void onNewPath(long nowNs) {}

    /** Returns the controller's smoothed round trip, or 0 before its first sample. */
    long rttNs();
}
