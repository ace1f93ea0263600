package io.evenflow.tools.report;

/** The packets lost beside those received, and the jitter of the latter. */
record Loss(long lost, long received, double jitterNs) {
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
