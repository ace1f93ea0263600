package io.evenflow.tools.report;

import java.util.OptionalDouble;

/** The packets lost beside those received, and the jitter of the latter if it can be known. */
record Loss(long lost, long received, OptionalDouble jitterNs) {
    Loss {
        // A late packet lowers the receiver's count, perhaps in a later interval than the one that missed it.
        lost = Math.max(0, lost);
    }

    long expected() {
        return lost + received;
    }

    double percent() {
        return expected() > 0 ? 100.0 * lost / expected() : 0;
    }
}
