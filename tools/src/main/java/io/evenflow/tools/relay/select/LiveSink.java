package io.evenflow.tools.relay.select;

import io.evenflow.flow.PayloadHandler;
import org.agrona.DirectBuffer;

/** Takes the payloads of one input's live stream. Any thread may call it. */
public interface LiveSink extends PayloadHandler {
    /** Returns one that passes payloads to a handler, and runs something at each break. */
    static LiveSink of(PayloadHandler handler, Runnable onBreak) {
        return new LiveSink() {
            @Override
            public void onPayload(DirectBuffer buffer, int offset, int length) {
                handler.onPayload(buffer, offset, length);
            }

            @Override
            public void onBreak() {
                onBreak.run();
            }
        };
    }

    /** Learns that the input's sender has gone, so that what comes next does not continue what came before. */
    void onBreak();
}
