package io.evenflow.tfrc.stream;

import static io.evenflow.tfrc.testing.VirtualPath.SECOND;
import static org.junit.jupiter.api.Assertions.assertEquals;

import org.junit.jupiter.api.Test;

/** The end of a live stream. */
class LiveCloseTest {
    @Test
    void playsEverythingThoughTheLastPacketIsDueBeforeOthers() {
        LiveStream stream = new LiveStream(1, 2, 200).open();
        // These count as entering when they are sent, like payloads that were offered before the latency was agreed.
        stream.path.sender.clockOffsetNs += SECOND;
        stream.offerFrame(20);
        stream.path.sender.clockOffsetNs -= SECOND;
        stream.offerFrame(1).finish();
        assertEquals(21, stream.delivered);
    }
}
