package io.evenflow.tfrc.core.settings;

import java.math.BigDecimal;

/** Words for a time limit, in the message of a failure. */
public final class Seconds {
    private Seconds() {}

    /** Returns a time to the millisecond, as in "3 s" or "0.25 s". */
    public static String text(long timeNs) {
        return BigDecimal.valueOf(timeNs / 1_000_000, 3).stripTrailingZeros().toPlainString() + " s";
    }
}
