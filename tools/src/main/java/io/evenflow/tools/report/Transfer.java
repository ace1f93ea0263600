package io.evenflow.tools.report;

/** What one end moved between two times. */
record Transfer(long startNs, long endNs, long bytes, long packets) {
    long lengthNs() {
        return endNs - startNs;
    }

    double bitsPerSecond() {
        return lengthNs() > 0 ? bytes * 8e9 / lengthNs() : 0;
    }
}
