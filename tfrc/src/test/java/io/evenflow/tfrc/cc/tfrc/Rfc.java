package io.evenflow.tfrc.cc.tfrc;

import static org.junit.jupiter.api.Assertions.assertEquals;

/** Values worked out straight from the text of RFC 5348, for tests to compare with. */
final class Rfc {
    static final long US = 1000;
    static final long MS = 1000 * US;
    static final long SECOND = 1000 * MS;

    private Rfc() {}

    /** The equation of §3.1, with b = 1 and t_RTO = 4R, in packets a round trip. */
    static double packetsPerRtt(double p) {
        return 1 / (Math.sqrt(2 * p / 3) + 4 * (3 * Math.sqrt(3 * p / 8) * p * (1 + 32 * p * p)));
    }

    /** Asserts agreement within 0.01%, the accuracy of the table. */
    static void assertClose(double expected, double actual) {
        assertEquals(expected, actual, expected * 1e-4);
    }
}
