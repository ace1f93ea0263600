package io.evenflow.tfrc.wire;

import io.evenflow.tfrc.control.Feedback;

/** Takes what a sending connection learns about the path, once it has been checked. */
public interface FeedbackSink {
    /** Takes the round trip of the handshake, as the connection opens. */
    void onHandshakeRtt(long rttNs, long nowNs);

    /** Takes a report, complete but for {@link Feedback#dataLimited}. The object is reused. */
    void onFeedback(Feedback feedback);
}
