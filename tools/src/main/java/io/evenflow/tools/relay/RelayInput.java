package io.evenflow.tools.relay;

import java.util.Optional;

/** Where the relay gets datagrams. */
interface RelayInput extends RelayEnd {
    /** Does the main thread's periodic work, and returns whether more datagrams may come. */
    boolean poll();

    /**
     * Breaks off any whole stream that is under way, here and at the output, as the relay is about to end. Returns
     * whether there was one.
     */
    boolean abortWhole(String reason);

    /** Returns how many of the missing packets can no longer be merely late. Any thread may ask. */
    default long settledLoss() {
        return 0;
    }

    /** Returns how often another input has taken over. */
    default long switches() {
        return 0;
    }

    /** Returns what the input is known to have missed, in a phrase, if anything. */
    default Optional<String> missed() {
        return Optional.empty();
    }
}
