package io.evenflow.tools.relay;

import io.evenflow.Flow;
import io.evenflow.flow.Counter;
import java.time.Duration;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** What a relay's input and its output have in common. */
public interface RelayEnd {
    /** Returns a counter, over the relay's whole life. Any thread may ask. */
    default long total(Counter counter) {
        return 0;
    }

    /** Returns whether it has a peer now: data could come from an input, or a datagram has somewhere to go. */
    boolean isConnected();

    /** Returns the flows that are open. */
    default List<? extends Flow> openFlows() {
        return List.of();
    }

    /** Returns the newest flow, if this is a network end that has had one. It may have closed. */
    default @Nullable Flow current() {
        return null;
    }

    /** Returns the state of each of the network ends that it stands for. */
    default List<EndState> states() {
        return List.of();
    }

    /** Starts to close in order, and returns at once. */
    default void finish() {}

    /** Closes in order, and waits up to the timeout. An output first sends what it has queued. */
    void close(Duration timeout) throws InterruptedException;
}
