package io.evenflow.tools.relay;

import io.evenflow.tools.relay.select.SelectorCount;
import java.util.List;
import java.util.Optional;

/** Where the relay gets datagrams. */
public interface RelayInput extends RelayEnd {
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

    /** Returns the counts of what makes one stream of several inputs. */
    default List<SelectorCount> selectorCounts() {
        return List.of();
    }

    /** Returns what the input is known to have missed, in a phrase, if anything. */
    default Optional<String> missed() {
        return Optional.empty();
    }
}
