package io.evenflow.tfrc.session;

import io.evenflow.tfrc.wire.FeedbackSink;

/** The session of the end that sends data. Its measurements are final as soon as it starts to close. */
public class SendingSession extends Session {
    protected final FeedbackSink sink;

    /** Makes one whose timers follow the controller's round trip. */
    public SendingSession(Handshake handshake, FeedbackSink sink, long nowNs) {
        super(handshake, nowNs);
        this.sink = sink;
    }

    @Override
    protected final long senderRttNs() {
        return sink.rttNs();
    }
}
