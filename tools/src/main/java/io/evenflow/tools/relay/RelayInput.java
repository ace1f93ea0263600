package io.evenflow.tools.relay;

/** Where the relay gets datagrams. */
interface RelayInput extends RelayEnd {
    /** Does the main thread's periodic work, and returns whether more datagrams may come. */
    boolean poll();
}
