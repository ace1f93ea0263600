package io.evenflow.tools.relay;

import io.evenflow.flow.PayloadHandler;

/** Takes the payloads of one input's live stream. Any thread may call it. */
interface LiveSink extends PayloadHandler {
    /** Learns that the input's sender has gone, so that what comes next does not continue what came before. */
    void onBreak();
}
