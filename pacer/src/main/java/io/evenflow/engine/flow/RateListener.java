package io.evenflow.engine.flow;

import java.util.function.LongConsumer;
import org.jspecify.annotations.Nullable;

/** Tells an application's listener of a rate: once it is known, and then when it has moved notably. */
final class RateListener {
    /** A rate moves with every report, so a listener hears only of changes this large. */
    private static final double NOTABLE_CHANGE = 0.05;

    private volatile @Nullable LongConsumer listener;
    private @Nullable LongConsumer told;
    private long toldRate;

    /** Replaces the listener, from any thread. */
    void set(LongConsumer next) {
        listener = next;
    }

    boolean isSet() {
        return listener != null;
    }

    /** Takes the present rate, on the pacing thread. A listener hears of 0 only after it has heard of another rate. */
    void update(long rate) {
        LongConsumer current = listener;
        if (current == null) {
            return;
        }
        long known = current.equals(told) ? toldRate : 0;
        if ((double) Math.abs(rate - known) > NOTABLE_CHANGE * (double) known) {
            told = current;
            toldRate = rate;
            current.accept(rate);
        }
    }
}
