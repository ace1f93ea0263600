package io.evenflow.tools.relay;

import io.evenflow.flow.Counter;
import java.time.Duration;

/** Where the relay gets datagrams. */
interface RelayInput {
    /** Returns one of a receiver's counters, over the relay's whole life. Any thread may ask. */
    default long total(Counter counter) {
        return 0;
    }

    /** Returns the socket buffer that was granted, or 0. */
    default int bufferBytes() {
        return 0;
    }

    /** Does the main thread's periodic work, and returns whether more datagrams may come. */
    boolean poll();

    /** Stops delivering, and waits up to the timeout for the close. */
    void close(Duration timeout) throws InterruptedException;
}
