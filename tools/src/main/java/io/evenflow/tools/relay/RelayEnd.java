package io.evenflow.tools.relay;

import io.evenflow.Flow;
import io.evenflow.flow.Counter;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/** What a relay's input and its output have in common. */
interface RelayEnd {
    /** Returns a counter, over the relay's whole life. Any thread may ask. */
    default long total(Counter counter) {
        return 0;
    }

    /** Returns the newest flow, if this is a network end that has had one. It may have closed. */
    default @Nullable Flow current() {
        return null;
    }

    /** Closes in order, and waits up to the timeout. An output first sends what it has queued. */
    void close(Duration timeout) throws InterruptedException;
}
